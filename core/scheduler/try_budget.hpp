#pragma once

#include "core/scheduler/request_queue.hpp"

#include <deque>
#include <unordered_set>

namespace meterbridge {

/// Rations the line time that is spent on trying dead devices again.
class TryBudget {
public:
    struct Occasion {
        TimePoint now;
        bool is_known_write = false;
        bool fears_a_late_reply = false;
        bool others_want_the_line = false;
    };

    /// For a request to a dead device; Try::none if it is refused.
    Try judge(const Request& request, const Occasion& occasion);

    void note_answer(const Request& request);
    void note_return(uint8_t address);

    /// `cost` is the line time of one send.
    void note_silence(const Request& request, bool is_dead, Duration cost, TimePoint now);

    void forget_deaths();

private:
    /// By the hash of the request.
    struct Record {
        std::unordered_set<size_t> answered;
        std::map<size_t, TimePoint> last_ignored;
    };

    struct Dead {
        Duration cost{};
        TimePoint last_try;
        TimePoint last_refusal = long_ago;
        TimePoint longest_untried = never; ///< the least `last_ignored` of the requests since the last try
        bool write_tried = false;
        bool known_request_tried = false;
        bool known_request_under_way = false;
    };

    struct Booking {
        TimePoint time;
        uint8_t address;
        Duration cost;
    };

    bool has_its_share(const Request& request, Dead& device, const Occasion& occasion);
    Duration booked_in_the_last_minute(TimePoint now);

    std::map<uint8_t, Record> records_;
    std::map<uint8_t, Dead> dead_;
    std::deque<Booking> bookings_;
    TimePoint next_try_ = long_ago;
};

} // namespace meterbridge
