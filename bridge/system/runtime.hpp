#pragma once

#include "bridge/system/logger.hpp"
#include "bridge/system/mailbox.hpp"
#include "bridge/system/scheduler.hpp"

namespace meterbridge {

/// What each part of a running command needs.
struct Runtime {
    Loop loop;
    Scheduler scheduler{loop};
    Agenda& agenda = scheduler.agenda();
    Logger log{agenda};
    Mailbox mailbox{loop};
};

} // namespace meterbridge
