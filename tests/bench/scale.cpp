#include "tests/bench/parts.hpp"

#include <fmt/core.h>

#include <list>
#include <map>

namespace meterbridge {
namespace {

/// The median time from the first read of a poll to its last, and the number of polls.
std::pair<double, size_t> take_polls(PacedLine& line) {
    const auto exchanges = line.take_exchanges();
    std::vector<double> lengths;
    TimePoint began = never;
    for (size_t index = 1; index < exchanges.size(); ++index) {
        if (exchanges[index].first_register < exchanges[index - 1].first_register) {
            if (began != never) {
                lengths.push_back(in_milliseconds(exchanges[index - 1].asked - began));
            }
            began = exchanges[index].asked;
        }
    }
    return {median(lengths), lengths.size()};
}

void measure_crowds(Table& table) {
    PacedLine line(115200, 1);
    const Contender bridge = start_meterbridge(meter_table(line, 100));
    await_data(bridge);
    table.at_most("Resident with one line and one meter, MiB", bridge.resident_mib(), 14);
    table.at_most("Of that, its own, MiB", bridge.own_mib(), 1.5);
    const double without_clients = bridge.resident_mib();
    line.take_exchanges();
    std::this_thread::sleep_for(4s);
    const auto undisturbed = take_polls(line);

    std::map<size_t, std::pair<double, double>> costs; // microseconds a request, and MiB
    for (const size_t clients : {100, 1000}) {
        Crowd crowd(bridge.port(), Wishes(clients, sample_read));
        const Duration before = bridge.cpu_time();
        line.take_exchanges();
        const auto answers = static_cast<double>(crowd.run(4s).waits.size());
        costs[clients] = {1000 * in_milliseconds(bridge.cpu_time() - before) / answers, bridge.resident_mib()};
    }
    const auto disturbed = take_polls(line);
    table.at_least("Polls beside 1,000 clients flat out / undisturbed, their number",
                   static_cast<double>(disturbed.second) / static_cast<double>(undisturbed.second), 0.97);
    table.at_most("The same, their length", disturbed.first / undisturbed.first, 1.1,
                  fmt::format("{:.1f} ms against {:.1f}", disturbed.first, undisturbed.first));
    table.at_most("Resident with 1,000 clients, MiB", costs[1000].second, 16);
    table.at_most("1,000 clients / 100, CPU time a request", costs[1000].first / costs[100].first, 1.5,
                  fmt::format("{:.1f} us", costs[1000].first));
    table.note("1,000 clients / 100, memory", costs[1000].second / costs[100].second,
               fmt::format("{:.1f} KiB a client", (costs[1000].second - without_clients) * 1.024));
}

void measure_plain_build(Table& table) {
    PacedLine line(115200, 1);
    const Contender bridge = start_plain_meterbridge(meter_table(line, 100));
    await_data(bridge);
    table.at_most("The same line and meter on the plain build, MiB", bridge.resident_mib(), 6.2);
}

void measure_idling(Table& table) {
    const PacedLine line(9600, 1);
    const Contender bridge = start_meterbridge(line_table(line));
    await_data(bridge, {1, 1});
    std::this_thread::sleep_for(200ms);
    const double before = bridge.wake_ups();
    std::this_thread::sleep_for(3s);
    table.at_most("Wake-ups in 3 s while nothing is due", bridge.wake_ups() - before, 0);
    table.at_most("Memory of its own as a plain bridge, MiB", bridge.own_mib(), 1.5);
}

/// Ten lines, and a map with the voltage and the power of each device.
struct PolledSite {
    explicit PolledSite(unsigned device_count)
        : devices(device_count), config(make_config()),
          start_up_ms(median_of(5, [&] { return in_milliseconds(start_meterbridge(config).start_up_time()); })),
          bridge(start_meterbridge(config)) {}

    std::string make_config() {
        std::string text;
        std::string map = "[[map]]\nunit = 255\nregisters = [\n";
        for (unsigned device = 0; device < devices; ++device) {
            text += device < 10 ? line_table(lines.emplace_back(115200, 25)) : "";
            text +=
                fmt::format("[[device]]\nname = '{}'\nline = '{}'\naddress = {}\nunit = false\nprofile = 'ri-f500'\n",
                            device, std::next(lines.begin(), device % 10)->path(), 1 + device / 10);
            map +=
                fmt::format("{{ address = {0}, device = '{2}', quantity = 'voltage_l1' }},\n{{ address = {1}, device = "
                            "'{2}', quantity = 'active_power' }},\n",
                            4 * device, 4 * device + 2, device);
        }
        return text + map + "]\n";
    }

    double microseconds_a_poll() const {
        const Duration before = bridge.cpu_time();
        std::this_thread::sleep_for(1s);
        return 1000 * in_milliseconds(bridge.cpu_time() - before) / devices;
    }

    double microseconds_a_read() const {
        Crowd crowd(bridge.port(), Wishes(16, {255, 100}));
        const Duration before = bridge.cpu_time();
        const auto reads = static_cast<double>(crowd.run(500ms).waits.size());
        return 1000 * in_milliseconds(bridge.cpu_time() - before) / reads;
    }

    unsigned devices;
    std::list<PacedLine> lines;
    std::string config;
    double start_up_ms;
    Contender bridge;
};

/// The two take turns, since the machine's speed drifts.
void measure_site_sizes(Table& table) {
    const PolledSite small(25);
    const PolledSite large(250);
    std::this_thread::sleep_for(2s);
    const auto compare = [&](std::string_view what, double target, std::string_view unit, const auto& cost_of) {
        std::vector<double> costs;
        const double ratio =
            median_of(5, [&] { return costs.emplace_back(std::invoke(cost_of, large)) / std::invoke(cost_of, small); });
        table.at_most(fmt::format("250 devices / 25, {}", what), ratio, target,
                      fmt::format("{:.1f} {}", median(costs), unit));
    };
    compare("CPU time a poll", 1.5, "us", &PolledSite::microseconds_a_poll);
    compare("CPU time a read of a map", 1.5, "us", &PolledSite::microseconds_a_read);
    compare("memory", 10, "MiB", [](const PolledSite& site) { return site.bridge.resident_mib(); });
    compare("start-up time", 10, "ms", &PolledSite::start_up_ms);
}

} // namespace

void measure_scale(Table& table) {
    measure_crowds(table);
    measure_plain_build(table);
    measure_idling(table);
    measure_site_sizes(table);
}

} // namespace meterbridge
