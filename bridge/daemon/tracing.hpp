#pragma once

#include <string>

namespace meterbridge {

struct Tracing {
    bool logs_frames = false;
    std::string capture_file; ///< empty for none
};

} // namespace meterbridge
