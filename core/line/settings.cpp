#include "core/line/settings.hpp"

#include <algorithm>

namespace meterbridge {

std::vector<DeviceSettings> LineSettings::broadcast_groups() const {
    DeviceSettings slowest{.timeout = any_device.timeout, .gap = any_device.gap};
    for (const auto& [address, own] : devices) {
        slowest.timeout = std::max(slowest.timeout, own.timeout);
        slowest.gap = std::max(slowest.gap, own.gap);
    }
    std::vector<DeviceSettings> all{slowest};
    for (const auto& entry : devices) {
        slowest.signalling = entry.second.signalling;
        if (std::find(all.begin(), all.end(), slowest) == all.end()) {
            all.push_back(slowest);
        }
    }
    return all;
}

} // namespace meterbridge
