#pragma once

#include "core/pdu.hpp"
#include "core/time.hpp"

#include <map>
#include <unordered_set>

namespace meterbridge {

/// Knows which of a line's devices have stopped answering, and rations the line time spent on trying them again.
class DeadDevices {
public:
    struct Occasion {
        TimePoint now;
        bool is_write = false;
        bool could_go_now = false; ///< no other try is under way, and no late reply from this device is feared
        bool others_want_the_line = false;
    };

    bool is_dead(uint8_t address) const { return dead_.contains(address); }

    /// Each returns whether the device came back, or died, with this request.
    bool note_answer(uint8_t address, const Pdu& request);
    bool note_silence(uint8_t address, const Pdu& request, Duration cost, TimePoint now);

    /// Whether this request to a dead device is really sent.
    bool grant_try(uint8_t address, const Pdu& request, const Occasion& occasion);

    void forget();

private:
    struct Record {
        unsigned unanswered = 0;
        std::unordered_set<size_t> answered; ///< hashes of requests
    };
    struct Dead {
        TimePoint last_try;
        size_t last_ignored = 0; ///< hash of the request of that try
        TimePoint last_asked = long_ago;
        bool asked_something_else = false;
        bool write_tried = false;
        bool known_request_tried = false;
    };

    Duration handicap(const Dead& device, TimePoint now) const;

    std::map<uint8_t, Record> records_;
    std::map<uint8_t, Dead> dead_;
    TimePoint next_try_ = long_ago;
    Duration pause_{}; ///< what the last try has to be paid for with
};

} // namespace meterbridge
