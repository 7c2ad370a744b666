#include "bridge/commands/simulated_site.hpp"

#include "devices/strings.hpp"

#include <fmt/core.h>

namespace meterbridge {
namespace {

/// It keeps its timing, and loses its direction control.
PortConfig on_terminal(const PortConfig& port, const std::string& path) {
    return {
        .name = path, .baud = port.baud, .format = port.format, .framing = port.framing, .of_devices = port.of_devices};
}

} // namespace

SimulatedSite::SimulatedSite(Runtime& runtime, Config& config) {
    for (size_t index = 0; index < config.ports.size(); ++index) {
        LineConfig& line = config.site.lines[index];
        line.settings.local_echo = false;
        line.port = lines_.emplace_back(runtime, config.site, index).path();
        config.ports[index] = on_terminal(config.ports[index], line.port);
        terminals_ += fmt::format("line {} is simulated on {}\n", printable(line.name), line.port);
    }
    for (SerialListenerConfig& listener : config.serial_listeners) {
        const NullModem& cable = cables_to_masters_.emplace_back(runtime.loop);
        terminals_ += fmt::format("the master of listener {} can open {}\n", printable(listener.port.name),
                                  cable.other_end.path());
        listener.local_echo = false;
        listener.port = on_terminal(listener.port, cable.one_end.path());
    }
}

void SimulatedSite::print_terminals() const {
    fmt::print("{}", terminals_);
    std::fflush(stdout);
}

} // namespace meterbridge
