#pragma once

#include "core/line/event.hpp"
#include "devices/site/site_config.hpp"

namespace meterbridge {

/// Tells which frames may hold a meter's passwords, which no trace or capture shows.
class Secrecy {
public:
    void configure(const SiteConfig& site);

    /// To be asked of each event, in their order.
    bool hides(const LineConfig& line, const LineEvent& event);

private:
    struct Guarded {
        std::multimap<uint8_t, ProfilePtr> profiles; ///< by address
        TimePoint last_secret = long_ago;
    };

    std::map<std::string, Guarded> lines_; ///< by port
};

} // namespace meterbridge
