#include "core/line/dead_devices.hpp"

#include <utility>

namespace meterbridge {
namespace {

constexpr unsigned unanswered_until_dead = 3;
constexpr size_t most_remembered_requests = 512;
constexpr int pause_per_try = 9; // so that tries take a tenth of the time
constexpr Duration pause_on_an_idle_line = 1s;
constexpr Duration still_wanted_for = 60s;

} // namespace

bool DeadDevices::note_answer(uint8_t address, const Pdu& request) {
    Record& record = records_[address];
    record.unanswered = 0;
    if (record.answered.size() == most_remembered_requests && !record.answered.contains(request.hash())) {
        record.answered.clear();
    }
    record.answered.insert(request.hash());
    return dead_.erase(address) != 0;
}

bool DeadDevices::note_silence(uint8_t address, const Pdu& request, Duration cost, TimePoint now) {
    if (!is_dead(address) && ++records_[address].unanswered < unanswered_until_dead) {
        return false;
    }
    const auto [entry, died] = dead_.try_emplace(address);
    entry->second.last_try = now;
    entry->second.last_ignored = request.hash();
    entry->second.asked_something_else = false;
    pause_ = pause_per_try * cost;
    next_try_ = now + pause_;
    return died;
}

bool DeadDevices::grant_try(uint8_t address, const Pdu& request, const Occasion& occasion) {
    Dead& device = dead_.at(address);
    const TimePoint now = occasion.now;
    device.last_asked = now;

    // A device that merely ignores one client's requests looks dead too. These two tries show the difference.
    if (occasion.is_write && !std::exchange(device.write_tried, true)) {
        return true;
    }
    if (records_[address].answered.contains(request.hash()) && !std::exchange(device.known_request_tried, true)) {
        return true;
    }

    // For the same reason, a request that was just ignored lets a different one go first.
    const bool repeats = request.hash() == device.last_ignored;
    device.asked_something_else = device.asked_something_else || !repeats;
    const int yields = repeats && device.asked_something_else ? 1 : 0;

    if (!occasion.could_go_now) {
        return false;
    }
    if (!occasion.others_want_the_line && now >= device.last_try + (1 + yields) * pause_on_an_idle_line) {
        return true;
    }
    return now >= next_try_ && now >= next_try_ + yields * pause_ + handicap(device, now);
}

/// The device that has waited longest has the next try to itself for a while, however seldom it is asked.
Duration DeadDevices::handicap(const Dead& device, TimePoint now) const {
    const auto ahead = std::count_if(dead_.begin(), dead_.end(), [&](const auto& other) {
        return other.second.last_try < device.last_try && now - other.second.last_asked < still_wanted_for;
    });
    return ahead == 0 ? 0ns : pause_ + pause_ * ahead / std::ssize(dead_);
}

void DeadDevices::forget() {
    dead_.clear();
    for (auto& [address, record] : records_) {
        record.unanswered = 0;
    }
}

} // namespace meterbridge
