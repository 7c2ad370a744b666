#pragma once

#include <string>

namespace meterbridge {

/// What is kept of a device's past.
struct Recording {
    bool is_on = false;
    bool is_mirrored = false; ///< the meter's own history is copied too
    std::string meter_id;     ///< the key, and all else whose change begins a new series

    bool operator==(const Recording&) const = default;
};

} // namespace meterbridge
