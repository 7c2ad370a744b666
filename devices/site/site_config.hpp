#pragma once

// A site as its config file describes it, checked and with names resolved. Sockets and ports are not part of it.

#include "core/line/settings.hpp"
#include "devices/site/access.hpp"
#include "devices/site/device_config.hpp"
#include "devices/site/map_config.hpp"
#include "devices/sources/record_source.hpp"

namespace meterbridge {

struct LineConfig {
    std::string name;
    std::string port; ///< a line that keeps its port over a reload keeps its state
    UnitSet units;
    LineSettings settings;
};

struct SiteConfig {
    std::vector<LineConfig> lines;
    std::vector<DeviceConfig> devices;
    std::vector<MapConfig> maps;

    /// Whether the meter has this archive, and gives it on the framing of its line.
    bool can_fetch(const DeviceConfig& device, Archive archive) const {
        const HistorySource* source = device.profile ? source_of(*device.profile, archive) : nullptr;
        return source != nullptr && device.profile->can_reach(*source, lines[device.line].settings.framing);
    }
};

} // namespace meterbridge
