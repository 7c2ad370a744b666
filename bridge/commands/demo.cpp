#include "bridge/commands/common_options.hpp"
#include "bridge/commands/config_input.hpp"
#include "bridge/commands/serving.hpp"
#include "bridge/commands/simulated_site.hpp"
#include "bridge/features.hpp"
#include "bridge/recorder/simulated_history.hpp"
#include "bridge/system/clock.hpp"
#include "bridge/system/files.hpp"
#include "devices/recorder/calendar.hpp"
#include "devices/simulation/load_model.hpp"

#include <fmt/core.h>

#include <filesystem>
#include <fstream>
#include <memory>

namespace meterbridge {
namespace {

struct DemoOptions {
    std::string listen = "127.0.0.1:5020";
    std::string status = "127.0.0.1:8502";
    std::string folder;
    unsigned days = 35;
    Tracing tracing;
};

constexpr std::string_view demo_site = R"(
line = [
  { name = "switchroom", port = "simulated-1", baud = 38400, units = "1,3-5" },
  { name = "workshop", port = "simulated-2", baud = 38400, format = "7E1", framing = "ascii", units = "2" },
]
device = [
  { name = "incomer", line = "switchroom", address = 1, profile = "deif-mic", virtual_unit = 101 },
  { name = "compressor", line = "workshop", address = 2, profile = "berg-ubn", virtual_unit = 102 },
  { name = "chiller", line = "switchroom", address = 3, profile = "delta-dpm-d520i", virtual_unit = 103 },
  { name = "offices", line = "switchroom", address = 4, profile = "ri-f500", virtual_unit = 104 },
  { name = "car park", line = "switchroom", address = 5, profile = "eastron-x96", virtual_unit = 105, poll_ms = 2000 },
]
)";

std::string demo_config(const DemoOptions& options, const std::filesystem::path& folder) {
    std::string text = fmt::format("listen = [{{ address = {} }}]\n", toml_string(options.listen));
    if (feature::status.is_built) {
        text += fmt::format("status = {{ address = {} }}\n", toml_string(options.status));
    }
    if (feature::recorder.is_built) {
        text += fmt::format("recorder = {{ path = {} }}\n", toml_string((folder / "history.db").string()));
    }
    return text.append(demo_site);
}

/// The load that the simulated meter will go on with, at a few moments before the end of an interval.
std::array<Values, 3> simulated_interval(const DeviceConfig& device, const std::vector<bool>& is_offered,
                                         UnixTime end) {
    const auto load_at = [&](UnixTime time) { return simulated_sample(device.address, static_cast<double>(time)); };
    const Values last = load_at(end);
    const Values earlier = load_at(end - 300);
    const Values first = load_at(end - 600);
    std::array<Values, 3> statistics;
    statistics.fill(Values(sample_quantities.size(), absent));
    auto& [mean, minimum, maximum] = statistics;
    for (size_t at = 0; at < mean.size(); ++at) {
        if (is_offered[at]) {
            mean[at] = is_counter(at) ? std::floor(last[at]) : (first[at] + 2 * earlier[at] + last[at]) / 4;
            std::tie(minimum[at], maximum[at]) = std::minmax({first[at], earlier[at], last[at]});
        }
    }
    return statistics;
}

void make_up_history(const Config& config, unsigned days) {
    const std::vector<DeviceConfig>& devices = config.site.devices;
    const auto now = static_cast<UnixTime>(wall_clock_now());
    SimulatedHistory history;
    std::vector<std::vector<bool>> is_offered(devices.size());
    for (size_t device = 0; device < devices.size(); ++device) {
        history.devices.push_back(devices[device].name);
        for (size_t quantity = 0; quantity < sample_quantities.size(); ++quantity) {
            is_offered[device].push_back(devices[device].offers(quantity));
        }
    }
    history.values = [&](size_t device, UnixTime end) {
        return simulated_interval(devices[device], is_offered[device], end);
    };
    const auto store = [&](unsigned from_days_ago, unsigned to_days_ago, int64_t interval) {
        history.from = now - from_days_ago * day_in_seconds;
        history.to = now - to_days_ago * day_in_seconds;
        history.interval = interval;
        if constexpr (feature::recorder.is_built) {
            store_simulated_history(config.recorder.value_or(RecorderConfig{}).path, history);
        }
    };
    // Older days have a record an hour, so that the demo is up at once.
    const unsigned recent_days = std::min(days, 3U);
    store(days, recent_days, 3600);
    store(recent_days, 0, 900);
}

/// It must be new, so that made-up records never join real ones.
std::filesystem::path new_folder(const std::string& path) {
    std::error_code error;
    if (!std::filesystem::create_directory(path, error)) {
        throw BadUsage(
            fmt::format("--folder: cannot make {}: {}", path, error ? error.message() : "it exists; name a new one"));
    }
    return std::filesystem::absolute(path);
}

Endpoint reachable(Endpoint endpoint) {
    if (endpoint.address.is_wildcard()) {
        endpoint.address = IpAddress::parse("127.0.0.1").value_or(endpoint.address);
    }
    return endpoint;
}

std::string things_to_try(const Config& config, const std::string& config_file, unsigned days) {
    const Endpoint modbus = reachable(config.listeners.front().binding.endpoint);
    std::string text = fmt::format("\nFive simulated meters are units 101 to 105. Try, in another terminal:\n\n"
                                   "  mbpoll -p {0} -a 101:105 -0 -r 4 -c 3 -t 4:float -B -1 {1}\n"
                                   "  {2} read {3} --unit 103\n"
                                   "  {2} history {3} --unit 104 --limit 10\n",
                                   modbus.port, modbus.address.text(), program_invocation_name, modbus.text());
    if (config.recorder) {
        const auto date = [](int64_t days_ago) {
            return iso_time(static_cast<int64_t>(wall_clock_now()) - days_ago * day_in_seconds).substr(0, 10);
        };
        text += fmt::format(
            "  {} energy {} --from {} --to {} --by day\n\nThe recorder begins with {} days of simulated history.",
            program_invocation_name, config_file, date(7), date(0), days);
    }
    if (config.status) {
        text += fmt::format("\nThe status page is at http://{}/", reachable(config.status->binding.endpoint).text());
    }
    return text + "\nCtrl+C ends the demo.\n\n";
}

void run_demo(const DemoOptions& options) {
    hold_back_reloads();
    config_from_arguments(demo_config(options, options.folder)); // bad usage must leave no folder behind
    std::optional<TemporaryFolder> temporary;
    const std::filesystem::path folder =
        options.folder.empty() ? std::filesystem::path(temporary.emplace().path()) : new_folder(options.folder);
    const std::string text = demo_config(options, folder);
    Config config = config_from_arguments(text);
    const std::string config_file = folder / "demo.toml";
    if (!(std::ofstream(config_file) << text << std::flush)) {
        throw std::runtime_error(fmt::format("cannot write {}: {}", config_file, error_text()));
    }
    make_up_history(config, options.days);
    const std::string advice = things_to_try(config, config_file, options.days);
    Runtime runtime;
    const SimulatedSite site(runtime, config);
    Daemon daemon(runtime, std::move(config), "", options.tracing);
    fmt::print("{}", advice);
    std::fflush(stdout);
    serve(daemon);
}

} // namespace

Command demo_command() {
    const auto given = std::make_shared<DemoOptions>();
    return Command{.name = "demo",
                   .summary = "Run the bridge over five simulated meters",
                   .examples = {"--listen 127.0.0.1:5020"},
                   .options = {{"--listen", &given->listen, "Where clients connect"},
                               {"--status", &given->status, "Where the status page is"},
                               {"--folder", &given->folder,
                                "A new folder in which its config and records stay; else a temporary one", "PATH"},
                               {.name = "--days",
                                .into = &given->days,
                                .help = "Of simulated history to begin with",
                                .range = {{0, 400}}}},
                   .run = [given] { run_demo(*given); }}
        .with(tracing_options(given->tracing));
}

} // namespace meterbridge
