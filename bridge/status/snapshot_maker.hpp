#pragma once

#include "bridge/ports/line_driver.hpp"
#include "bridge/server/server.hpp"
#include "bridge/status/snapshot.hpp"

namespace meterbridge {

class SnapshotMaker {
public:
    using Drivers = std::vector<std::unique_ptr<LineDriver>>;

    SnapshotMaker(const Gateway& gateway, const Drivers& drivers, const Server& server,
                  const std::deque<FrameNote>& frames, const Logger& log);

    Snapshot make();

private:
    /// The load is measured between looks, since a timer for it would wake an idle bridge.
    struct LoadGauge {
        struct Reading {
            TimePoint time;
            Duration busy{};
        };

        Reading older;
        Reading newer;

        double read(Reading current);
    };

    LineStatus line_status(size_t index, TimePoint now);
    DeviceStatus device_status(size_t index, TimePoint now) const;

    const Gateway& gateway_;
    const Drivers& drivers_;
    const Server& server_;
    const std::deque<FrameNote>& frames_;
    const Logger& log_;
    TimePoint started_;
    std::map<std::string, LoadGauge> gauges_; ///< by port
};

} // namespace meterbridge
