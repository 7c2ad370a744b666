#include "core/line/attempt.hpp"

namespace meterbridge {
namespace {

/// A UART's FIFO shows nothing until about this many characters are in.
constexpr size_t first_piece_size = 16;
constexpr Duration longest_rtu_pause = 100ms;
constexpr Duration longest_ascii_pause = 1s;

} // namespace

Attempt::Attempt(const LineSettings& line, uint8_t address, const Pdu& request, Echo echo, TimePoint now)
    : address_(address), rule_(request, line.device(address).dialect),
      finder_(line.framing, address, request, rule_, echo), frame_gap_(line.frame_gap),
      longest_pause_(
          std::max(line.frame_gap, line.framing == Framing::ascii ? longest_ascii_pause : longest_rtu_pause) +
          line.time_of(first_piece_size)),
      began_(now) {
    const TimePoint request_end = now + line.wire_time(request.size());
    const Duration timeout = line.device(address).timeout;
    const Duration reply_time = line.wire_time(rule_.longest());
    last_byte_due_ = request_end + timeout + reply_time;
    first_byte_due_ = line.arrives_in_packets
                          ? last_byte_due_
                          : request_end + timeout + std::min(reply_time, line.time_of(first_piece_size));
    late_reply_end_ = first_byte_due_ + line.late_reply.value_or(timeout);
}

void Attempt::postpone(Duration delay) {
    for (TimePoint* deadline : {&first_byte_due_, &last_byte_due_, &late_reply_end_}) {
        *deadline += delay;
    }
}

void Attempt::hear(Bytes bytes, TimePoint now) {
    last_heard_ = now;
    if (is_over()) {
        return;
    }
    // The caller may have been held up, so its first bytes count as punctual whenever it brings them.
    const bool in_time = now <= first_byte_due_ || finder_.rest().empty();
    finder_.hear(bytes);
    if (in_time) {
        heard_in_time_ = finder_.bytes_heard();
    }
    silence_judged_ = false;
    answer_ = finder_.find(false);
}

void Attempt::hear(const Frame& frame) {
    if (is_over()) {
        return;
    }
    frame_fault_ = frame.address != address_ ? Fault::address : rule_.fault_in(frame.pdu.bytes());
    if (!frame_fault_) {
        answer_ = frame.pdu;
    }
}

void Attempt::advance(TimePoint now) {
    if (!is_over() && !silence_judged_ && now >= last_heard_ + frame_gap_) {
        silence_judged_ = true;
        answer_ = finder_.find(true);
    }
    if (!is_over() && now >= give_up_at()) {
        answer_ = finder_.find_at_the_end();
        timed_out_ = !answer_;
    }
}

/// A reply that began in time may take as long as its pieces keep coming. Noise gets no more time.
TimePoint Attempt::give_up_at() const {
    const auto candidate = finder_.candidate();
    if (candidate && *candidate < heard_in_time_) {
        return std::max(last_byte_due_, last_heard_ + longest_pause_);
    }
    return first_byte_due_;
}

TimePoint Attempt::deadline() const {
    if (is_over()) {
        return long_ago;
    }
    return std::min(give_up_at(), silence_judged_ ? never : last_heard_ + frame_gap_);
}

} // namespace meterbridge
