#include "bridge/commands/common_options.hpp"
#include "bridge/commands/config_input.hpp"
#include "bridge/commands/serving.hpp"
#include "bridge/commands/simulated_site.hpp"
#include "bridge/system/files.hpp"
#include "devices/strings.hpp"

#include <fmt/core.h>

#include <csignal>
#include <memory>

namespace meterbridge {
namespace {

struct SimulateOptions {
    std::string config_file;
    bool devices_only = false;
    Tracing tracing;
};

void play_devices(Config config) {
    Runtime runtime;
    config.serial_listeners.clear();
    const SimulatedSite site(runtime, config);
    const SignalHandler on_terminate(runtime.loop, SIGTERM, [&] { runtime.loop.stop(); });
    const SignalHandler on_interrupt(runtime.loop, SIGINT, [&] { runtime.loop.stop(); });
    site.print_terminals();
    runtime.loop.run();
}

/// Made-up values must reach neither the file that bills rest on, nor the real site's topics.
void play_site(Config config, const Tracing& tracing) {
    std::optional<TemporaryFolder> folder;
    if (config.recorder) {
        config.recorder->path = folder.emplace().path() + "/history.db";
        fmt::print(stderr, "simulated records go to {}, until the end\n", config.recorder->path);
    }
    if (config.mqtt) {
        BrokerConfig& broker = config.mqtt->broker;
        broker.prefix += "-simulated";
        broker.client_id.clear();
        fmt::print(stderr, "simulated values are published under {}\n", printable(broker.prefix));
    }
    Runtime runtime;
    const SimulatedSite site(runtime, config);
    site.print_terminals();
    Daemon daemon(runtime, std::move(config), "", tracing);
    serve(daemon);
}

void simulate_site(const SimulateOptions& options) {
    hold_back_reloads();
    if (options.devices_only) {
        play_devices(config_from_file(options.config_file));
    } else {
        play_site(config_from_file(options.config_file), options.tracing);
    }
}

} // namespace

Command simulate_command() {
    const auto given = std::make_shared<SimulateOptions>();
    return Command{.name = "simulate",
                   .summary = "Run a config with its devices played on pseudo-terminals",
                   .examples = {"site.toml"},
                   .options = {config_option(given->config_file),
                               {"--devices-only", &given->devices_only,
                                "Run no bridge; print the terminals, for any master to open"}},
                   .run = [given] { simulate_site(*given); }}
        .with(tracing_options(given->tracing));
}

} // namespace meterbridge
