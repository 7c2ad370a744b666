#include "bridge/commands/common_options.hpp"
#include "bridge/commands/config_input.hpp"
#include "bridge/features.hpp"
#include "bridge/reports/energy_report.hpp"
#include "bridge/system/clock.hpp"
#include "devices/strings.hpp"

#include <fmt/core.h>

#include <memory>

namespace meterbridge {
namespace {

struct EnergyOptions {
    std::string config_file;
    std::string from;
    std::string to;
    std::string by;
    std::string device;
};

void print_energy(const EnergyOptions& options) {
    const EnergyQuery query{.period = {time_given("--from", options.from), time_given("--to", options.to)},
                            .by = options.by == "day"     ? Division::day
                                  : options.by == "month" ? Division::month
                                                          : Division::none,
                            .device = options.device.empty() ? std::nullopt : std::optional(options.device)};
    if (query.period.from >= query.period.to) {
        throw BadUsage("--to must be after --from; a date means the midnight with which it begins");
    }
    if constexpr (feature::recorder.is_built) {
        const Config config = site_from_file(options.config_file);
        if (!config.recorder) {
            throw BadUsage(fmt::format("{} has no [recorder], whose file this command reads", options.config_file));
        }
        try {
            const TextStream report =
                energy_report({std::make_shared<Ledger>(config.site), open_records(config.recorder->path)}, query);
            for (std::string piece = report.next(1); !piece.empty(); piece = report.next(1)) {
                fmt::print("{}", piece);
            }
        } catch (const NothingToReport& error) {
            throw BadUsage(error.what());
        }
    } else {
        throw BadUsage("energy reads the recorder's file: " + feature::recorder.lack());
    }
}

} // namespace

Command energy_command() {
    const auto given = std::make_shared<EnergyOptions>();
    return {.name = "energy",
            .summary = "Print what each device used between two dates, from the recorder's file, as CSV",
            .examples = {"site.toml --from 2026-01-01 --to 2026-02-01 > january.csv"},
            .options = {config_option(given->config_file),
                        {"--from", &given->from, "The first day; a date means its local midnight", "DATE", true},
                        {"--to", &given->to, "The day after the last", "DATE", true},
                        {.name = "--by", .into = &given->by, .help = "A row for each", .choices = {"day", "month"}},
                        {"--device", &given->device, "Only this device", "NAME"}},
            .run = [given] { print_energy(*given); }};
}

} // namespace meterbridge
