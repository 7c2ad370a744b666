#pragma once

#include "bridge/config/config.hpp"
#include "bridge/ports/simulated_line.hpp"

#include <list>

namespace meterbridge {

/// What stands in for a config's hardware.
class SimulatedSite {
public:
    /// Puts a pseudo-terminal in the place of each port of the config.
    SimulatedSite(Runtime& runtime, Config& config);

    /// Tells the user which terminal is what.
    void print_terminals() const;

private:
    std::list<SimulatedLine> lines_;
    std::list<NullModem> cables_to_masters_;
    std::string terminals_;
};

} // namespace meterbridge
