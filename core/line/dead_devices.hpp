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

    enum class Verdict : uint8_t {
        refused,
        tried,
        follows, ///< it waits behind a try that is likely to be answered, and fails with it
    };

    /// What becomes of a request to a dead device.
    Verdict judge(uint8_t address, const Pdu& request, const Occasion& occasion);

    void forget();

private:
    struct Record {
        unsigned unanswered = 0;
        // By the hash of the request.
        std::unordered_set<size_t> answered;
        std::map<size_t, TimePoint> last_ignored;
    };
    struct Dead {
        TimePoint last_try;
        TimePoint last_asked = long_ago;
        TimePoint longest_untried = never; ///< the least `last_ignored` of the requests since the last try
        bool write_tried = false;
        bool known_request_tried = false;
        bool known_request_under_way = false;
    };

    Duration handicap(const Dead& device, TimePoint now) const;

    std::map<uint8_t, Record> records_;
    std::map<uint8_t, Dead> dead_;
    TimePoint next_try_ = long_ago;
    Duration pause_{}; ///< what the last try has to be paid for with
};

} // namespace meterbridge
