#include "bridge/commands/commands.hpp"
#include "bridge/commands/config_input.hpp"
#include "bridge/commands/progress.hpp"
#include "bridge/config/units.hpp"
#include "bridge/ports/line_driver.hpp"
#include "bridge/system/clock.hpp"
#include "devices/profile/profile_reader.hpp"
#include "devices/scan/probe.hpp"

#include <fmt/core.h>

#include <csignal>

namespace meterbridge {
namespace {

/// What the most demanding of the known meters asks for. After a time-out it has long passed.
constexpr Duration gap_for_any_meter = 60ms;
constexpr Duration timeout_once_found = 500ms;

/// One way of talking on the line, and who answered to it.
struct Trial {
    std::string line_table; ///< as TOML
    PortConfig port;
    LineSettings settings;
    std::map<uint8_t, ProfilePtr> found{};
    bool echoes = false;
};

std::vector<Trial> trials_for(const ScanOptions& options) {
    std::vector<Trial> trials;
    const bool is_remote = lower_case(options.port).starts_with("tcp://");
    for (const unsigned baud : options.bauds) {
        for (const std::string& format : options.formats) {
            const bool has_seven_bits = format.starts_with('7');
            for (const std::string& framing : options.framings.empty()
                                                  ? std::vector<std::string>{has_seven_bits ? "ascii" : "rtu"}
                                                  : options.framings) {
                // A serial server's own settings hold, so one rate and format is all there is to try.
                const bool repeats = is_remote && (baud != options.bauds.front() || format != options.formats.front());
                if (repeats || (has_seven_bits && lower_case(framing) == "rtu" && options.framings.size() > 1)) {
                    continue;
                }
                std::string table =
                    fmt::format("[[line]]\nname = \"main\"\nport = {}\nbaud = {}\nformat = {}\nframing = {}\n",
                                toml_string(options.port), baud, toml_string(format), toml_string(framing));
                table += options.rs485 == "auto" ? "" : fmt::format("rs485 = {}\n", toml_string(options.rs485));
                const Config config = config_from_arguments(table);
                trials.push_back({table, config.ports.front(), config.site.lines.front().settings});
            }
        }
    }
    return trials;
}

class Scanner {
public:
    Scanner(const ScanOptions& options, const UnitSet& addresses, size_t trial_count)
        : options_(options), addresses_(addresses), total_(trial_count * addresses.count()),
          on_interrupt_(runtime_.loop, SIGINT, [this] { interrupt(); }),
          on_terminate_(runtime_.loop, SIGTERM, [this] { interrupt(); }) {
        for (const std::string_view name : built_in_profile_names()) {
            profiles_.push_back(load_built_in_profile(name));
        }
    }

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
    Progress& progress() { return progress_; }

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
            bool is_there = co_await is_anyone_there(conversation, profiles_, options_.thorough);
            line.configure(settings_for(trial, true));
            if (!is_there && line.counters(address).bad_frames != 0 && !trial.found.empty()) {
                is_there = co_await is_anyone_there(conversation, profiles_, false);
            }
            if (is_there) {
                trial.found[address] = nullptr;
                const ProfilePtr profile = co_await recognise(conversation, profiles_);
                trial.found[address] = profile;
                progress_.say(fmt::format("{}, address {}: {}", setting, address,
                                          profile ? profile->manufacturer + " " + profile->model
                                                  : "a device that is not recognised"));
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

    const ScanOptions& options_;
    UnitSet addresses_;
    size_t total_;
    size_t done_ = 0;
    UnitSet garbled_;
    bool is_interrupted_ = false;
    std::vector<ProfilePtr> profiles_;
    Progress progress_{Progress::Elsewhere::now_and_then};
    Runtime runtime_;
    SignalHandler on_interrupt_;
    SignalHandler on_terminate_;
};

/// The address plus 100 where that is free, or else the highest that is.
std::optional<size_t> take_virtual_unit(UnitSet& taken, uint8_t address) {
    constexpr size_t last_unit = 247;
    size_t unit = address + size_t{100};
    for (size_t other = last_unit; other > 0 && (unit > last_unit || taken[unit]); --other) {
        unit = other;
    }
    return taken[unit] ? std::nullopt : std::optional((taken.set(unit), unit));
}

void print_found(const Trial& trial) {
    fmt::print("[[listen]]\naddress = \"0.0.0.0:502\"\n\n[status]\naddress = \"127.0.0.1:8502\"  # \"0.0.0.0:8502\" "
               "shows the page to the network\n\n");
    fmt::print("{}{}", trial.line_table, trial.echoes ? "local_echo = true\n" : "");
    UnitSet taken;
    for (const auto& [address, profile] : trial.found) {
        taken.set(address);
    }
    for (const auto& [address, profile] : trial.found) {
        fmt::print("\n[[device]]\nname = \"{}-{}\"\nline = \"main\"\naddress = {}\n", profile ? "meter" : "device",
                   address, address);
        if (!profile) {
            fmt::print("# Not recognised. Its registers pass through as they are.\n");
            continue;
        }
        fmt::print("profile = \"{}\"\n", profile->name);
        if (const auto unit = take_virtual_unit(taken, address)) {
            fmt::print("virtual_unit = {}\n", *unit);
        }
    }
}

} // namespace

void scan_line(const ScanOptions& options) {
    const auto addresses = parse_units(options.addresses);
    if (!addresses || addresses->none()) {
        throw BadUsage(fmt::format("--addresses must be numbers and ranges from 1 to 255, such as 1-9,17, not {}",
                                   in_quotes(options.addresses)));
    }
    std::vector<Trial> trials = trials_for(options);
    Scanner scanner(options, *addresses, trials.size());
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
        if (scanner.is_interrupted() || (!trial.found.empty() && !options.all_settings)) {
            break;
        }
    }
    std::erase_if(trials, [](const Trial& trial) { return trial.found.empty(); });
    if (trials.empty()) {
        throw std::runtime_error("no device answered; check the power and that A and B are not swapped, or try "
                                 "--thorough, --framing ascii or a longer --timeout");
    }
    std::stable_sort(trials.begin(), trials.end(),
                     [](const Trial& a, const Trial& b) { return a.found.size() > b.found.size(); });
    scanner.progress().say(fmt::format("found {} at {}{}", trials.front().found.size(),
                                       trials.front().port.description(),
                                       scanner.is_interrupted() ? " before the scan was interrupted" : ""));
    print_found(trials.front());
    for (const Trial& other : std::span(trials).subspan(1)) {
        UnitSet others;
        for (const auto& [address, profile] : other.found) {
            others.set(address, !trials.front().found.contains(address));
        }
        if (others.any()) {
            fmt::print("\n# Also found {}, with other settings: {}. All on one line need the same.\n",
                       units_text(others), printable(other.port.description()));
        }
    }
}

} // namespace meterbridge
