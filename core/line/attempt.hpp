#pragma once

#include "core/line/reply_finder.hpp"
#include "core/line/settings.hpp"

namespace meterbridge {

/// One send of a request, and the wait for its answer.
class Attempt {
public:
    Attempt(const LineSettings& line, uint8_t address, const Pdu& request, Echo echo, TimePoint now);

    /// The request went out later than it was thought to.
    void postpone(Duration delay);

    /// Bytes from a serial line.
    void hear(Bytes bytes, TimePoint now);

    /// A Modbus TCP frame with this request's transaction id.
    void hear(const Frame& frame);

    /// Applies what the passing of time decides. Afterwards either is_over(), or nothing happens before deadline().
    void advance(TimePoint now);

    bool is_over() const { return answer_ || timed_out_; }
    TimePoint deadline() const;

    const std::optional<Pdu>& answer() const { return answer_; }
    Fault fault() const { return frame_fault_.value_or(finder_.diagnose()); }
    const ReplyFinder& finder() const { return finder_; }

    TimePoint began() const { return began_; }
    TimePoint last_heard() const { return last_heard_; }

    /// Until then a reply to this send may still come.
    TimePoint late_reply_end() const { return late_reply_end_; }

private:
    TimePoint give_up_at() const;

    uint8_t address_;
    ReplyRule rule_;
    ReplyFinder finder_;
    Duration frame_gap_;
    Duration longest_pause_; ///< between the pieces of a reply
    TimePoint began_;
    TimePoint first_byte_due_;
    TimePoint last_byte_due_;
    TimePoint late_reply_end_;

    TimePoint last_heard_ = long_ago;
    size_t heard_in_time_ = 0;
    bool silence_judged_ = true;
    bool timed_out_ = false;
    std::optional<Pdu> answer_;
    std::optional<Fault> frame_fault_;
};

} // namespace meterbridge
