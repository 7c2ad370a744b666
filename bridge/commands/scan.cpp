#include "bridge/commands/command.hpp"
#include "bridge/commands/config_input.hpp"
#include "bridge/commands/found_config.hpp"
#include "bridge/commands/progress_line.hpp"
#include "bridge/config/units.hpp"
#include "bridge/ports/line_driver.hpp"
#include "bridge/system/clock.hpp"
#include "bridge/system/first_failure.hpp"
#include "devices/profile/catalogue.hpp"
#include "devices/scan/line_settings.hpp"
#include "devices/strings.hpp"

#include <fmt/core.h>

#include <csignal>
#include <memory>

namespace meterbridge {
namespace {

/// What the most demanding of the known meters asks for. After a time-out it has long passed.
constexpr Duration gap_for_any_meter = 60ms;
constexpr Duration timeout_once_found = 500ms;

struct ScanArguments {
    std::string port;
    std::vector<unsigned> bauds;
    std::vector<std::string> formats;
    std::vector<std::string> framings;
    std::string addresses = "1-247";
    std::string rs485 = "auto";
    std::string gpio;
    unsigned timeout_ms = 200;
    bool all_settings = false;
    bool thorough = false;
};

std::vector<Trial> trials_for(const ScanArguments& options) {
    std::vector<FactorySetting> settings = settings_to_try(catalogue(), options.bauds, options.formats);
    if (lower_case(options.port).starts_with("tcp://")) {
        settings.resize(1); // a serial server's own settings hold
    }
    std::vector<Trial> trials;
    for (const auto& [baud, format] : settings) {
        const bool has_seven_bits = format.starts_with('7');
        for (const std::string& framing :
             options.framings.empty() ? std::vector<std::string>{has_seven_bits ? "ascii" : "rtu"} : options.framings) {
            if (has_seven_bits && lower_case(framing) == "rtu" && options.framings.size() > 1) {
                continue;
            }
            std::string table =
                fmt::format("[[line]]\nname = \"main\"\nport = {}\nbaud = {}\nformat = {}\nframing = {}\n",
                            toml_string(options.port), baud, toml_string(format), toml_string(framing));
            table += options.rs485 == "auto" ? "" : fmt::format("rs485 = {}\n", toml_string(options.rs485));
            table += options.gpio.empty() ? "" : fmt::format("gpio = {}\n", toml_string(options.gpio));
            if (std::chrono::milliseconds(options.timeout_ms) > timeout_once_found) {
                table += fmt::format("timeout_ms = {}\n", options.timeout_ms);
            }
            const Config config = config_from_arguments(table);
            trials.push_back({table, config.ports.front(), config.site.lines.front().settings});
        }
    }
    return trials;
}

std::string verdict_on(const Recognition& device) {
    if (const ProfilePtr profile = device.profile()) {
        return profile->manufacturer + " " + profile->model;
    }
    return device.identified.empty() ? "a device that is not recognised" : "a meter that fits several profiles";
}

class Scanner {
public:
    Scanner(const ScanArguments& options, const UnitSet& addresses, size_t trial_count)
        : options_(options), addresses_(addresses), total_(trial_count * addresses.count()),
          on_interrupt_(runtime_.loop, SIGINT, [this] { interrupt(); }),
          on_terminate_(runtime_.loop, SIGTERM, [this] { interrupt(); }) {}

    /// Throws PortError.
    void run(Trial& trial) {
        Line line(trial.settings, [&](const LineEvent& event) {
            trial.echoes = trial.echoes || event.kind == LineEvent::Kind::echo_found;
        });
        LineDriver driver(runtime_, line, "main", trial.port);
        driver.open_now();
        Task<> task = sweep(line, trial);
        task.start();
        runtime_.loop.run();
        if (!line.is_up()) {
            throw PortError(driver.problem());
        }
    }

    bool is_interrupted() const { return is_interrupted_; }
    ProgressLine& progress() { return progress_; }

private:
    void interrupt() {
        is_interrupted_ = true;
        runtime_.loop.stop();
    }

    LineSettings settings_for(const Trial& trial, bool is_found) const {
        LineSettings settings = trial.settings;
        settings.spare_dead_devices = false;
        settings.any_device.timeout =
            std::max<Duration>(std::chrono::milliseconds(options_.timeout_ms), is_found ? timeout_once_found : 0ms);
        settings.any_device.retries = is_found ? 1 : 0;
        settings.any_device.gap = std::max(settings.any_device.gap, gap_for_any_meter);
        return settings;
    }

    Task<> sweep(Line& line, Trial& trial) {
        const std::string setting =
            fmt::format("{} {} {}", trial.port.baud, trial.port.format.text(), framing_name(trial.port.framing));
        for (size_t number = 1; number < addresses_.size() && line.is_up(); ++number) {
            if (!addresses_[number]) {
                continue;
            }
            const auto address = static_cast<uint8_t>(number);
            progress_.show(done_++, total_, fmt::format("{}, address {}", setting, address));
            Conversation conversation(line, runtime_.agenda, address, Priority::poll, monotonic_now());
            line.configure(settings_for(trial, false));
            bool is_there = co_await is_anyone_there(conversation, catalogue(), options_.thorough);
            line.configure(settings_for(trial, true));
            if (!is_there && line.counters(address).bad_frames != 0 && !trial.found.empty()) {
                is_there = co_await is_anyone_there(conversation, catalogue(), false);
            }
            if (is_there) {
                trial.found[address] = {}; // in case of an interruption
                const Recognition device =
                    co_await recognise(conversation, line, address, catalogue(), options_.thorough);
                trial.found[address] = device;
                progress_.say(fmt::format("{}, address {}: {}", setting, address, verdict_on(device)));
            } else if (line.counters(address).bad_frames != 0) {
                garbled_.set(address);
            }
        }
        if (garbled_.any()) {
            progress_.say(fmt::format(
                "{}: garbled replies at {}; the rate or format may be wrong, a reply late, or an address used twice",
                setting, units_text(std::exchange(garbled_, {}))));
        }
        runtime_.loop.stop();
    }

    const ScanArguments& options_;
    UnitSet addresses_;
    size_t total_;
    size_t done_ = 0;
    UnitSet garbled_;
    bool is_interrupted_ = false;

    ProgressLine progress_{ProgressLine::Elsewhere::now_and_then};
    Runtime runtime_;
    SignalHandler on_interrupt_;
    SignalHandler on_terminate_;
};

void try_in_turn(Scanner& scanner, std::vector<Trial>& trials, bool all_settings) {
    size_t tried = 0;
    for (Trial& trial : trials) {
        try {
            scanner.run(trial);
            ++tried;
        } catch (const PortError& error) {
            if (error.outlook != PortError::Outlook::unsupported_setting || (&trial == &trials.back() && tried == 0)) {
                throw;
            }
            scanner.progress().say(error.what());
        }
        if (scanner.is_interrupted() || (!trial.found.empty() && !all_settings)) {
            break;
        }
    }
}

void scan(const ScanArguments& options) {
    const auto addresses = parse_units(options.addresses);
    if (!addresses || addresses->none()) {
        throw BadUsage(fmt::format("--addresses must be numbers and ranges from 1 to 255, such as 1-9,17, not {}",
                                   in_quotes(options.addresses)));
    }
    std::vector<Trial> trials = trials_for(options);
    Scanner scanner(options, *addresses, trials.size());
    FirstFailure failure; // what was found before a port was lost is still printed
    failure.attempt([&] { try_in_turn(scanner, trials, options.all_settings); });
    std::erase_if(trials, [](const Trial& trial) { return trial.found.empty(); });
    if (trials.empty()) {
        failure.rethrow();
        throw std::runtime_error(scanner.is_interrupted()
                                     ? "interrupted before any device answered"
                                     : "no device answered; check the power and that A and B are not swapped, or try "
                                       "--thorough, --framing ascii or a longer --timeout");
    }
    std::stable_sort(trials.begin(), trials.end(),
                     [](const Trial& a, const Trial& b) { return a.found.size() > b.found.size(); });
    scanner.progress().say(fmt::format("found {} at {}{}", trials.front().found.size(),
                                       trials.front().port.description(),
                                       scanner.is_interrupted() ? " before the scan was interrupted" : ""));
    fmt::print("{}", config_for(trials));
    failure.rethrow();
}

} // namespace

Command scan_command() {
    const auto given = std::make_shared<ScanArguments>();
    return {
        .name = "scan",
        .summary = "Find the devices on a line, with reads only, and print a config",
        .examples = {"--port /dev/ttyUSB0 --baud 9600,19200 --addresses 1-32 > site.toml"},
        .options = {{.name = "--port", .into = &given->port, .help = "A path or tcp://host:port", .is_required = true},
                    {"--baud", &given->bauds,
                     "The rates to try, in this order; else 2400 to 115200, meters' factory settings first"},
                    {"--format", &given->formats,
                     "The formats to try; else 8N1, 8E1, 8O1 and meters' factory settings"},
                    {"--framing", &given->framings, "rtu, ascii or tcp; else rtu for 8 data bits and ascii for 7"},
                    {"--addresses", &given->addresses, "Such as 1-9,17"},
                    {.name = "--timeout",
                     .into = &given->timeout_ms,
                     .help = "Milliseconds to wait at each address",
                     .range = {{1, 60'000}}},
                    {"--rs485", &given->rs485, "Direction control, as in a config"},
                    {"--gpio", &given->gpio, "The pin for --rs485 gpio, such as gpiochip0:17"},
                    {"--all", &given->all_settings, "Go on after a rate and format at which devices answered"},
                    {"--thorough", &given->thorough,
                     "Try more registers, for devices that ignore a read of what they lack or tell no model"}},
        .run = [given] { scan(*given); }};
}

} // namespace meterbridge
