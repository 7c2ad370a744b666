// What happens to a request before it reaches the wire, and how its outcome gets back.

#include "core/line/line.hpp"

namespace meterbridge {
namespace {

using Verdict = DeadDevices::Verdict;

/// A client that asked this recently is taken to ask again soon.
constexpr Duration line_wanted_for = 1s;

} // namespace

void Line::submit(const Request& request, TimePoint now) {
    if (!up_ || stopping_ || (request.broadcast && !settings_.broadcast_address)) {
        finished_.push_back({request.from, request.tag, Outcome::failed(request.pdu.function(), Failure::port_down)});
    } else if (const Pdu* reply = cached_reply(request, now)) {
        ++counters_.cache_hits;
        finished_.push_back({request.from, request.tag, {*reply, std::nullopt}});
    } else {
        const bool is_write =
            request.broadcast || !changes_nothing(request.pdu, settings_.device(request.address).dialect);
        enqueue({request, now - request.waited, is_write}, now);
    }
}

const Pdu* Line::cached_reply(const Request& request, TimePoint now) {
    const Duration lifetime = std::min(settings_.device(request.address).cache, request.max_age);
    if (lifetime == 0ns || request.priority != Priority::client || request.broadcast ||
        queue_.holds_write_to(request.address) || queue_.holds_request_of(request.from, request.address)) {
        return nullptr;
    }
    const auto is_own = [&](const Waiting& waiting) { return waiting.request.from == request.from; };
    if (transaction_ && transaction_->lead.request.address == request.address &&
        std::any_of(transaction_->served.begin(), transaction_->served.end(), is_own)) {
        return nullptr;
    }
    return devices_[request.address].cache.find(request.pdu, now - lifetime);
}

void Line::enqueue(Waiting waiting, TimePoint now) {
    const Request& request = waiting.request;
    if (request.broadcast || !dead_.is_dead(request.address)) {
        last_wanted_ = now;
    } else if (const Verdict verdict = judge(waiting, now); verdict != Verdict::refused) {
        waiting.is_try = true;
        waiting.follows_a_try = verdict == Verdict::follows;
    } else {
        finished_.push_back({request.from, request.tag, Outcome::failed(request.pdu.function(), Failure::no_answer)});
        return;
    }
    if (request.priority == Priority::client) {
        next_expiry_ = std::min(next_expiry_, waiting.since + settings_.queue_timeout);
    }
    next_start_ = long_ago;
    queue_.push(waiting);
}

Verdict Line::judge(const Waiting& waiting, TimePoint now) {
    const Request& request = waiting.request;
    const bool try_under_way = (transaction_ && transaction_->lead.is_try) || queue_.holds_try();
    const DeadDevices::Occasion occasion{
        .now = now,
        .is_write = is_known_write(request.pdu, settings_.device(request.address).dialect),
        .could_go_now = !try_under_way && free_at(request) <= now,
        .others_want_the_line = !queue_.empty() || transaction_ || now < last_wanted_ + line_wanted_for,
    };
    return dead_.judge(request.address, request.pdu, occasion);
}

/// What was waiting for a device when it died is treated as if it came now, but keeps its place.
void Line::ration_waiting(uint8_t address, bool has_just_died, TimePoint now) {
    const auto refused = queue_.take_all([&](Waiting& waiting) {
        if (waiting.request.broadcast || waiting.request.address != address) {
            return false;
        }
        if (!has_just_died) {
            return waiting.follows_a_try;
        }
        const Verdict verdict = judge(waiting, now);
        waiting.follows_a_try = verdict == Verdict::follows;
        return verdict == Verdict::refused;
    });
    fail(refused, Failure::no_answer);
}

void Line::cancel(const Requester* requester) {
    queue_.take_from(requester, [](const Waiting&) { return true; });
    std::erase_if(finished_, [&](const Finished& finished) { return finished.requester == requester; });
    if (transaction_) {
        transaction_->served.remove_if([&](const Waiting& waiting) { return waiting.request.from == requester; });
    }
    next_start_ = long_ago;
}

void Line::withdraw(const Requester* requester, const std::function<std::optional<Failure>(const Request&)>& verdict) {
    const auto is_refused = [&](const Waiting& waiting) { return verdict(waiting.request).has_value(); };
    for (const Waiting& waiting : queue_.take_from(requester, is_refused)) {
        fail({waiting}, *verdict(waiting.request));
    }
    next_start_ = long_ago;
}

/// Only clients' requests expire. The bridge's own users have one request each, and nothing better to do than wait.
void Line::expire(TimePoint now) {
    if (now < next_expiry_) {
        return;
    }
    next_expiry_ = never;
    const auto expired = queue_.take_all([&](const Waiting& waiting) {
        const TimePoint expiry =
            waiting.request.priority == Priority::client ? waiting.since + settings_.queue_timeout : never;
        if (expiry > now) {
            next_expiry_ = std::min(next_expiry_, expiry);
        }
        return expiry <= now;
    });
    counters_.expired += expired.size();
    fail(expired, Failure::waited_too_long);
    next_start_ = long_ago;
}

/// When the devices that a request addresses can no longer be sending a late reply.
TimePoint Line::free_at(const Request& request) const {
    if (!request.broadcast) {
        const auto device = devices_.find(request.address);
        return device == devices_.end() ? long_ago : device->second.quarantined_until;
    }
    TimePoint latest = long_ago;
    for (const auto& [address, device] : devices_) {
        latest = std::max(latest, device.quarantined_until);
    }
    return latest;
}

const Waiting* Line::choose(TimePoint now) {
    next_start_ = never;
    return queue_.next([&](const Waiting& waiting) {
        TimePoint free = free_at(waiting.request);
        // A broadcast has no reply to be mistaken, so it does not wait for ever for devices that go on timing out.
        if (waiting.request.broadcast) {
            const Duration timeout = settings_.longest(&DeviceSettings::timeout);
            free = std::min(free, waiting.since + 2 * timeout + settings_.late_reply.value_or(timeout));
        }
        if (free > now) {
            next_start_ = std::min(next_start_, free);
        }
        return free <= now;
    });
}

void Line::fail(const RequestQueue::Batch& batch, Failure failure) {
    for (const Waiting& waiting : batch) {
        const Request& request = waiting.request;
        finished_.push_back({request.from, request.tag, Outcome::failed(request.pdu.function(), failure)});
    }
}

void Line::deliver(TimePoint now) {
    // What fails at once during this waits for the next round, so that an eager requester cannot hold the line up.
    for (size_t count = finished_.size(); count > 0 && !finished_.empty(); --count) {
        const Finished finished = finished_.front();
        finished_.pop_front();
        finished.requester->on_outcome(finished.tag, finished.outcome, now);
    }
}

} // namespace meterbridge
