#pragma once

#include "devices/history/log.hpp"

namespace meterbridge {

struct Event {
    UnixTime time = 0;
    EventKind kind = EventKind::other;
    uint16_t code = 0;
    Number value = absent;
    uint16_t count = 0;
};

/// A meter's table of events, newest first. Throws ReadFailed or BeginAgain.
Task<std::vector<Event>> read_events(const EventSpec& spec, MeterLink link, Zone zone);

} // namespace meterbridge
