#pragma once

#include "core/line/request.hpp"

#include <functional>
#include <list>
#include <map>
#include <unordered_map>

namespace meterbridge {

struct Waiting {
    Request request;
    TimePoint since;
    bool is_write = false; ///< anything not known to be a read
    bool is_try = false;   ///< let through to a dead device
    bool follows_a_try = false;
    uint64_t serial = 0; ///< set by the queue
};

/// Decides whose turn it is.
///
/// Clients and polls alternate, and within each the requesters take turns. Spare-time requests get the line when
/// nobody else wants it, and otherwise a tenth of it, or a third while they are awaited. One requester's requests to
/// one device keep their order, and so do all clients' writes to it. A broadcast counts as a write to every device.
class RequestQueue {
public:
    using Filter = std::function<bool(const Waiting&)>;
    using Sieve = std::function<bool(Waiting&)>; ///< it may mark those that it leaves
    using Batch = std::list<Waiting>;

    void push(Waiting waiting);

    /// The request whose turn it is, among those that `may_go` accepts.
    const Waiting* next(const Filter& may_go) const;

    /// Removes the request that next() gave and, if `merge`, the equal reads that may go with it.
    Batch take(const Waiting& first, bool merge);

    Batch take_all(const Sieve& sieve);
    Batch take_from(const Requester* requester, const Sieve& sieve);

    /// Accounts for line time used.
    void charge(const Request& request, Duration used);

    bool empty() const { return size_ == 0; }
    size_t size() const { return size_; }
    bool holds_try() const { return tries_ != 0; }
    bool holds_write_to(uint8_t address) const;
    bool holds_request_of(const Requester* requester, uint8_t address) const;

private:
    struct Lane {
        const Requester* requester;
        Priority priority;
        Batch requests{};
    };
    using Lanes = std::list<Lane>;
    struct Destination {
        uint8_t address;
        bool broadcast;

        bool meets(Destination other) const { return broadcast || other.broadcast || address == other.address; }
    };

    static Destination destination_of(const Waiting& waiting);
    Lanes& lanes(Priority priority) { return lanes_[static_cast<size_t>(priority)]; }
    const Waiting* next_of(Priority priority, const Filter& may_go) const;
    bool is_in_order(const Lane& lane, const Waiting& waiting) const;
    void move_out(Lane& lane, Batch& batch, const Sieve& sieve);
    void end_turn(Lanes::iterator lane);
    void drop_if_empty(Lanes::iterator lane);

    std::array<Lanes, 3> lanes_;
    std::unordered_map<const Requester*, Lanes::iterator> lane_of_;
    std::map<uint64_t, Destination> client_writes_;
    uint64_t last_serial_ = 0;
    size_t size_ = 0;
    size_t tries_ = 0;
    bool polls_go_first_ = false;
    Duration spare_time_debt_{}; ///< what others may use before spare-time requests get a turn
};

} // namespace meterbridge
