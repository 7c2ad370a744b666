#include "bridge/commands/found_config.hpp"

#include "bridge/commands/config_input.hpp"
#include "bridge/config/units.hpp"
#include "devices/gateway/polling_load.hpp"
#include "devices/strings.hpp"

#include "bridge/features.hpp"
#include <algorithm>
#include <cmath>
#include <fmt/core.h>

namespace meterbridge {
namespace {

/// What is left of the line's time is for clients and history.
constexpr double largest_polling_load = 0.7;
constexpr unsigned usual_poll_ms = 1000;
constexpr unsigned poll_ms_step = 500;

/// The address plus 100 where that is free, or else the highest that is.
std::optional<size_t> take_virtual_unit(UnitSet& taken, uint8_t address) {
    constexpr size_t last_unit = 247;
    size_t unit = address + size_t{100};
    for (size_t other = last_unit; other > 0 && (unit > last_unit || taken[unit]); --other) {
        unit = other;
    }
    return taken[unit] ? std::nullopt : std::optional((taken.set(unit), unit));
}

std::string comment_on_unnamed(const Recognition& device) {
    const bool is_ambiguous = !device.identified.empty();
    std::string comment = "# Not recognised. Its registers pass through as they are.\n";
    if (is_ambiguous || !device.similar.empty()) {
        comment += is_ambiguous ? "# It could be any of these:\n"
                                : "# It answers like these; see its label before you choose:\n";
    }
    for (const ProfilePtr& profile : is_ambiguous ? device.identified : device.similar) {
        comment += fmt::format("#   {} ({} {})\n", profile->name, profile->manufacturer, profile->model);
    }
    return comment + (device.ran_out_of_time
                          ? "# There was no time to compare it with every meter; scan --thorough does.\n"
                          : "");
}

std::string config_text(std::span<const Trial> trials, unsigned poll_ms) {
    const Trial& main = trials.front();
    std::string text = "[[listen]]\naddress = \"0.0.0.0:502\"\n\n";
    if constexpr (feature::status.is_built) {
        text += "[status]\naddress = \"127.0.0.1:8502\"  # \"0.0.0.0:8502\" shows the page to the network\n\n";
    }
    text += main.line_table + (main.echoes ? "local_echo = true\n" : "");

    UnitSet taken;
    std::map<uint8_t, const Trial*> devices;
    std::string left_out;
    for (const Trial& trial : trials) {
        for (const auto& [address, device] : trial.found) {
            if (trial.port.framing == main.port.framing) {
                // One device often answers in several formats, but not at several rates.
                if (devices.emplace(address, &trial).first->second->port.baud != trial.port.baud) {
                    left_out +=
                        fmt::format("\n# Also found {}, at {}. If that is another device, give it another address.\n",
                                    address, printable(trial.port.description()));
                }
            } else if (!main.found.contains(address)) {
                left_out += fmt::format("\n# Also found {}, at {}. All on one line need the same framing.\n", address,
                                        printable(trial.port.description()));
            }
            taken.set(address);
        }
    }
    for (const auto& [address, trial] : devices) {
        const Recognition& device = trial->found.at(address);
        const ProfilePtr profile = device.profile();
        text += fmt::format("\n[[device]]\nname = \"{}-{}\"\nline = \"main\"\naddress = {}\n",
                            profile ? "meter" : "device", address, address);
        if (trial != &main) {
            text += fmt::format("baud = {}\nformat = \"{}\"\n", trial->port.baud, trial->port.format.text());
        }
        text += profile ? fmt::format("profile = \"{}\"\n", profile->name) : comment_on_unnamed(device);
        if (const auto unit = profile ? take_virtual_unit(taken, address) : std::nullopt) {
            text += fmt::format("virtual_unit = {}\n", *unit);
        }
        if (profile && poll_ms != usual_poll_ms) {
            text += fmt::format("poll_ms = {}  # as often as the line allows\n", poll_ms);
        }
    }
    return text + left_out;
}

} // namespace

std::string config_for(std::span<const Trial> trials) {
    const double load = polling_loads(config_from_arguments(config_text(trials, usual_poll_ms)).site).front();
    const auto steps = static_cast<unsigned>(std::ceil(load / largest_polling_load * usual_poll_ms / poll_ms_step));
    return config_text(trials, std::max(usual_poll_ms, steps * poll_ms_step));
}

} // namespace meterbridge
