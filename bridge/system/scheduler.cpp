#include "bridge/system/scheduler.hpp"

#include "bridge/system/clock.hpp"

namespace meterbridge {
namespace {

constexpr Duration longest_neglect = 200us;

/// An answer leads to a client's next request, and that to a send. What is due after that waits a turn of the loop.
constexpr int most_rounds = 3;

} // namespace

Scheduler::Scheduler(Loop& loop)
    : timer_(loop, [this] { do_what_is_due(); }), before_waiting_(loop, [this] {
          do_what_is_due();
          timer_.set(deadline());
          next_look_ = never;
      }) {}

void Scheduler::keep_up(TimePoint now) {
    if (now >= next_look_) {
        for (Wired* wired : wired_) {
            if (wired->expects_input()) {
                wired->service();
            }
        }
        do_what_is_due();
        next_look_ = never;
    } else if (next_look_ == never) {
        next_look_ = now + longest_neglect;
    }
}

TimePoint Scheduler::deadline() const {
    TimePoint next = agenda_.deadline();
    for (const Wired* wired : wired_) {
        next = std::min(next, wired->deadline());
    }
    return next;
}

void Scheduler::do_what_is_due() {
    for (int round = 0; round < most_rounds; ++round) {
        const TimePoint now = monotonic_now();
        if (deadline() > now) {
            return;
        }
        for (Wired* wired : wired_) {
            if (wired->deadline() <= now) {
                wired->service();
            }
        }
        agenda_.advance(monotonic_now());
    }
}

} // namespace meterbridge
