#include "devices/strings.hpp"
#include "tests/simulation/sharing.hpp"
#include "tests/simulation/simulation.hpp"
#include "tests/simulation/truth.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

namespace meterbridge {
namespace {

/// Returns whether there are none.
bool print_violations(const std::map<std::string, uint64_t>& violations) {
    for (const auto& [kind, count] : violations) {
        fmt::print("FAILED {} times: {}\n", count, kind);
    }
    fmt::print("{}\n", violations.empty() ? "no promise was broken\n" : "");
    std::fflush(stdout);
    return violations.empty();
}

bool run_faults(const SimulationPlan& plan) {
    const SimulationReport report = simulate_system(plan);
    fmt::print("{} transactions in {:.1f} simulated hours, with {} faults\n{} requests: {} answers with values "
               "checked, {} writes acknowledged, {} answers to serial masters\n",
               report.transactions, report.hours, report.faults, report.requests, report.values_checked,
               report.writes_acknowledged, report.serial_answers);
    if (!report.violations.empty()) {
        fmt::print("the first promise was broken at transaction {}\n", report.first_violation);
    }
    return print_violations(report.violations);
}

bool run_sharing(uint64_t seed, unsigned sites) {
    const SharingReport report = simulate_sharing(seed, sites);
    fmt::print("{} overloaded lines: polls kept at least {:.0f}% of each, and clients {:.0f}%\n", report.sites,
               100 * report.least_for_polls, 100 * report.least_for_clients);
    return print_violations(report.violations);
}

bool run_polls(uint64_t seed, uint64_t polls) {
    const TruthReport report = simulate_polls(seed, polls);
    fmt::print("{} polls of a restless meter: {} values checked, {} absent, {} reads refused, {} writes acknowledged\n",
               report.polls, report.values_checked, report.values_absent, report.reads_refused,
               report.writes_acknowledged);
    return print_violations(report.violations);
}

} // namespace
} // namespace meterbridge

int main(int argc, char** argv) try {
    using namespace meterbridge;
    std::vector<std::string_view> arguments(argv + 1, argv + argc);
    const bool has_rule = std::erase(arguments, "--without-late-reply-rule") == 0;
    const auto transactions = arguments.empty() ? 10'000'000 : parse_unsigned(arguments[0]);
    const auto seed = arguments.size() < 2 ? 1 : parse_unsigned(arguments[1]);
    if (!transactions || !seed || arguments.size() > 2) {
        fmt::print(stderr, "usage: simulation [TRANSACTIONS [SEED]] [--without-late-reply-rule]\n");
        return 2;
    }
    const uint64_t scale = std::min<uint64_t>(*transactions, 10'000'000);
    const std::array holds{run_faults({*seed, *transactions, has_rule}),
                           run_sharing(*seed, static_cast<unsigned>(scale / 10'000)), run_polls(*seed, scale / 10)};
    return std::count(holds.begin(), holds.end(), false) == 0 ? 0 : 1;
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
