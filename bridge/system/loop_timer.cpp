#include "bridge/system/loop_timer.hpp"

#include "bridge/system/clock.hpp"

namespace meterbridge {
namespace {

constexpr Duration longest_neglect = 200us;

/// An idle processor takes about this long to wake and get up to speed, and the line would stand still meanwhile.
constexpr Duration early_waking = 200us;

/// An answer leads to a client's next request, and that to a send. What is due after that waits a turn of the loop.
constexpr int most_rounds = 3;

} // namespace

LoopTimer::LoopTimer(Loop& loop)
    : timer_(loop, [this] { do_what_is_due(); }), spin_(loop), before_waiting_(loop, [this] { prepare_to_wait(); }) {}

void LoopTimer::prepare_to_wait() {
    do_what_is_due();
    TimePoint wake_at = deadline();
    bool spins = false;
    for (const PortDriver* driver : drivers_) {
        if (driver->is_pressing() && driver->deadline() != never) {
            const TimePoint early = driver->deadline() - early_waking;
            spins = spins || early <= monotonic_now();
            wake_at = std::min(wake_at, early);
        }
    }
    spin_.set(spins);
    if (!spins) {
        timer_.set(wake_at);
    }
    next_look_ = never;
}

void LoopTimer::keep_up(TimePoint now) {
    if (now >= next_look_) {
        for (PortDriver* driver : drivers_) {
            if (driver->expects_input()) {
                driver->service();
            }
        }
        do_what_is_due();
        next_look_ = never;
    } else if (next_look_ == never) {
        next_look_ = now + longest_neglect;
    }
}

TimePoint LoopTimer::deadline() const {
    TimePoint next = agenda_.deadline();
    for (const PortDriver* driver : drivers_) {
        next = std::min(next, driver->deadline());
    }
    return next;
}

void LoopTimer::do_what_is_due() {
    for (int round = 0; round < most_rounds; ++round) {
        const TimePoint now = monotonic_now();
        if (deadline() > now) {
            return;
        }
        for (PortDriver* driver : drivers_) {
            if (driver->deadline() <= now) {
                driver->service();
            }
        }
        agenda_.advance(monotonic_now());
    }
}

} // namespace meterbridge
