#include "core/line/request_queue.hpp"

namespace meterbridge {

RequestQueue::Destination RequestQueue::destination_of(const Waiting& waiting) {
    return {waiting.request.address, waiting.request.broadcast};
}

void RequestQueue::push(Waiting waiting) {
    const Request& request = waiting.request;
    waiting.serial = ++last_serial_;
    if (waiting.is_write && request.priority == Priority::client) {
        client_writes_.emplace(waiting.serial, destination_of(waiting));
    }
    auto [entry, is_new] = lane_of_.try_emplace(request.from);
    if (is_new) {
        Lanes& peers = lanes(request.priority);
        entry->second =
            peers.insert(request.follows_on ? peers.begin() : peers.end(), {request.from, request.priority});
    }
    entry->second->requests.push_back(waiting);
    ++size_;
    tries_ += waiting.is_try ? 1 : 0;
}

const Waiting* RequestQueue::next(const Filter& may_go) const {
    const Priority first = polls_go_first_ ? Priority::poll : Priority::client;
    const Priority second = polls_go_first_ ? Priority::client : Priority::poll;
    const auto order = spare_time_debt_ > 0ns ? std::array{first, second, Priority::spare_time}
                                              : std::array{Priority::spare_time, first, second};
    for (const Priority priority : order) {
        if (const Waiting* found = next_of(priority, may_go)) {
            return found;
        }
    }
    return nullptr;
}

const Waiting* RequestQueue::next_of(Priority priority, const Filter& may_go) const {
    for (const Lane& lane : lanes_[static_cast<size_t>(priority)]) {
        for (const Waiting& waiting : lane.requests) {
            if (may_go(waiting) && is_in_order(lane, waiting)) {
                return &waiting;
            }
        }
    }
    return nullptr;
}

bool RequestQueue::is_in_order(const Lane& lane, const Waiting& waiting) const {
    const Destination destination = destination_of(waiting);
    for (auto earlier = lane.requests.begin(); earlier->serial != waiting.serial; ++earlier) {
        if (destination.meets(destination_of(*earlier))) {
            return false;
        }
    }
    const auto own = client_writes_.find(waiting.serial);
    return own == client_writes_.end() || std::none_of(client_writes_.begin(), own, [&](const auto& write) {
               return destination.meets(write.second);
           });
}

RequestQueue::Batch RequestQueue::take(const Waiting& first, bool merge) {
    Batch batch;
    const auto own_lane = lane_of_.at(first.request.from);
    move_out(*own_lane, batch, [&](const Waiting& waiting) { return &waiting == &first; });
    end_turn(own_lane);
    if (!merge) {
        return batch;
    }
    const Request& sent = batch.front().request;
    for (Lanes& peers : lanes_) {
        for (auto lane = peers.begin(); lane != peers.end();) {
            const auto current = lane++;
            move_out(*current, batch, [&](const Waiting& waiting) {
                return waiting.request.address == sent.address && waiting.request.pdu == sent.pdu &&
                       is_in_order(*current, waiting);
            });
            drop_if_empty(current);
        }
    }
    return batch;
}

RequestQueue::Batch RequestQueue::take_all(const Sieve& sieve) {
    Batch batch;
    for (Lanes& peers : lanes_) {
        for (auto lane = peers.begin(); lane != peers.end();) {
            move_out(*lane, batch, sieve);
            drop_if_empty(lane++);
        }
    }
    batch.sort([](const Waiting& a, const Waiting& b) { return a.serial < b.serial; });
    return batch;
}

RequestQueue::Batch RequestQueue::take_from(const Requester* requester, const Sieve& sieve) {
    Batch batch;
    if (const auto found = lane_of_.find(requester); found != lane_of_.end()) {
        move_out(*found->second, batch, sieve);
        drop_if_empty(found->second);
    }
    return batch;
}

void RequestQueue::move_out(Lane& lane, Batch& batch, const Sieve& sieve) {
    for (auto waiting = lane.requests.begin(); waiting != lane.requests.end();) {
        const auto current = waiting++;
        if (sieve(*current)) {
            client_writes_.erase(current->serial);
            batch.splice(batch.end(), lane.requests, current);
            --size_;
            tries_ -= current->is_try ? 1 : 0;
        }
    }
}

void RequestQueue::end_turn(Lanes::iterator lane) {
    if (lane->priority != Priority::spare_time) {
        polls_go_first_ = lane->priority == Priority::client;
    }
    Lanes& peers = lanes(lane->priority);
    peers.splice(peers.end(), peers, lane);
    drop_if_empty(lane);
}

void RequestQueue::drop_if_empty(Lanes::iterator lane) {
    if (lane->requests.empty()) {
        lane_of_.erase(lane->requester);
        lanes(lane->priority).erase(lane);
    }
}

void RequestQueue::charge(const Request& request, Duration used) {
    spare_time_debt_ = request.priority == Priority::spare_time ? (request.is_awaited ? 2 : 9) * used
                                                                : std::max(spare_time_debt_ - used, 0ns);
}

bool RequestQueue::holds_write_to(uint8_t address) const {
    return std::any_of(client_writes_.begin(), client_writes_.end(), [&](const auto& write) {
        return write.second.meets({address, false});
    });
}

bool RequestQueue::holds_request_of(const Requester* requester, uint8_t address) const {
    const auto found = lane_of_.find(requester);
    if (found == lane_of_.end()) {
        return false;
    }
    const Batch& requests = found->second->requests;
    return std::any_of(requests.begin(), requests.end(), [&](const Waiting& waiting) {
        return destination_of(waiting).meets({address, false});
    });
}

} // namespace meterbridge
