#pragma once

#include "bridge/status/snapshot.hpp"

namespace meterbridge {

class SnapshotMaker {
public:
    explicit SnapshotMaker(const ServiceContext& context) : context_(context) {}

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

    ServiceContext context_;
    std::map<std::string, LoadGauge> gauges_; ///< by port
};

} // namespace meterbridge
