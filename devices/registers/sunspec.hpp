#pragma once

#include "devices/registers/layout.hpp"
#include "devices/site/site_config.hpp"

namespace meterbridge {

using SunSpecBlock = std::array<uint8_t, size_t{2} * layout::sunspec.count>;

struct SunSpecPoint {
    unsigned address;
    std::string name;
    std::string quantity; ///< its source
    std::string_view unit;
};

/// The floats of model 213.
const std::vector<SunSpecPoint>& sunspec_points();

/// Writes one device's SunSpec registers: the marker, models 1 and 213, and the end.
class SunSpec {
public:
    explicit SunSpec(const DeviceConfig& device);

    /// `values` are by the quantities of the device's profile.
    const SunSpecBlock& render(const Values& values, Wiring wiring);

private:
    SunSpecBlock block_{};
    std::vector<std::optional<size_t>> sources_; ///< by point
};

} // namespace meterbridge
