#pragma once

#include "devices/sources/record_source.hpp"

#include <bitset>

namespace meterbridge {

/// By quantity, less `first_counter`.
using CounterSet = std::bitset<counter_count>;

/// One device's log, daily records or events, of one origin.
struct ArchiveKey {
    std::string device;
    Origin origin = Origin::recorder;
    Archive archive = Archive::log;

    auto operator<=>(const ArchiveKey&) const = default; // NOLINT(modernize-use-nullptr): it means the implied 0
};

/// What whoever bills from a record should know of it.
struct Marks {
    bool is_unsynchronised = false; ///< the gateway's clock was, when the recorder made it
    bool is_simulated = false;
    /// The counters that the recorder saw fall since its record before, which the readings alone may not show.
    CounterSet fell{};

    bool operator==(const Marks&) const = default;
};

/// A record as it comes out of the recorder's file. Counters are whole.
struct StoredRecord : Record {
    int64_t id = 0;     ///< rises in the order of storing, over the whole file
    int64_t series = 0; ///< changes with the device's meter_id; nothing may be subtracted across
    Marks marks{};
};

} // namespace meterbridge
