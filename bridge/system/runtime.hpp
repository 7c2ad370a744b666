#pragma once

#include "bridge/system/clock.hpp"
#include "bridge/system/logger.hpp"
#include "bridge/system/loop_timer.hpp"
#include "bridge/system/mailbox.hpp"

namespace meterbridge {

/// What each part of a running command needs.
struct Runtime {
    TimePoint started = monotonic_now();
    Loop loop;
    LoopTimer timer{loop};
    Agenda& agenda = timer.agenda();
    Logger log{agenda};
    Mailbox mailbox{loop};
};

} // namespace meterbridge
