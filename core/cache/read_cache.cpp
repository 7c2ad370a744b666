#include "core/cache/read_cache.hpp"

#include <algorithm>
#include <utility>

namespace meterbridge {

Duration ReadCache::lifetime_for(const Request& request) const {
    const bool may_use_it = request.is_clients() && !request.broadcast && is_plain_read(request.pdu.function());
    return may_use_it ? std::min(settings_.device(request.address).cache, request.max_age) : 0ns;
}

bool ReadCache::reads_ahead(const Request& request) const {
    const auto& settings = settings_.device(request.address).read_ahead;
    return settings && has_cache_for(request) && ReadAhead::concerns(request.pdu, *settings);
}

std::optional<Pdu> ReadCache::cached_reply(const Request& request, TimePoint now) {
    if (!has_cache_for(request)) {
        return std::nullopt;
    }
    Device& device = devices_[request.address];
    const bool may_be_a_part = reads_ahead(request);
    auto reply = device.cache.find(request.pdu, now - lifetime_for(request), may_be_a_part);
    if (reply && may_be_a_part) {
        device.read_ahead.learn(request.pdu);
    }
    return reply;
}

Pdu ReadCache::widen(const Request& request, TimePoint now) {
    if (!reads_ahead(request)) {
        return request.pdu;
    }
    return devices_[request.address].read_ahead.widen(request.pdu, *settings_.device(request.address).read_ahead, now);
}

void ReadCache::note_read(const Request& request, const Pdu& sent, const std::optional<Pdu>& answer, TimePoint began) {
    if (settings_.device(request.address).cache == 0ns || !is_plain_read(sent.function())) {
        return;
    }
    Device& device = devices_[request.address];
    const std::optional<Pdu> unanswered = std::exchange(device.unanswered_wide_read, std::nullopt);
    if (answer && !exception_in(*answer)) {
        if (unanswered && sent == request.pdu) {
            device.read_ahead.narrow(*unanswered, false, began);
        }
        device.cache.store(sent, *answer, began);
        if (reads_ahead(request)) {
            device.read_ahead.learn(request.pdu);
        }
    } else if (sent != request.pdu && answer && is_refusal(*answer)) {
        device.read_ahead.narrow(sent, true, began);
    } else if (sent != request.pdu) {
        device.unanswered_wide_read = sent;
    }
}

void ReadCache::note_write(const Request& request) {
    if (request.broadcast) {
        empty_caches();
    } else if (const auto device = devices_.find(request.address); device != devices_.end()) {
        device->second.cache.clear();
    }
}

void ReadCache::empty_caches() {
    for (auto& [address, device] : devices_) {
        device.cache.clear();
    }
}

void ReadCache::note_new_settings(const LineSettings& earlier) {
    std::erase_if(devices_, [&](const auto& entry) {
        return settings_.device(entry.first).read_ahead != earlier.device(entry.first).read_ahead;
    });
}

} // namespace meterbridge
