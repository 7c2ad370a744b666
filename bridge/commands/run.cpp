#include "bridge/commands/commands.hpp"
#include "bridge/commands/config_input.hpp"
#include "bridge/daemon/daemon.hpp"

#include <fmt/core.h>

namespace meterbridge {

void run_bridge(const RunOptions& options) {
    if (options.config_file.empty() == options.port.empty()) {
        throw BadUsage("run needs either a config file or --port, such as: meterbridge run --port /dev/ttyUSB0");
    }
    Config config = options.port.empty()
                        ? config_from_file(options.config_file)
                        : config_from_arguments(fmt::format(
                              "listen = [{{ address = {} }}]\n"
                              "line = [{{ name = \"main\", port = {}, baud = {}, format = {}, framing = {} }}]\n",
                              toml_string(options.listen), toml_string(options.port), options.baud,
                              toml_string(options.format), toml_string(options.framing)));
    Runtime runtime;
    Daemon(runtime, std::move(config), options.config_file, options.tracing).run();
}

} // namespace meterbridge
