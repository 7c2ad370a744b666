#pragma once

#include <string>

namespace meterbridge {

/// What is kept of a device's past.
struct Recording {
    bool is_on = false;
    bool is_mirrored = false; ///< the meter's own history is copied too
    std::string meter_id;     ///< the key, with the corrections and a sum's terms: a change begins a new series

    bool operator==(const Recording&) const = default;
};

} // namespace meterbridge
