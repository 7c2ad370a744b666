#include "tests/bench/parts.hpp"

#include "bridge/system/clock.hpp"

#include <fmt/core.h>

#include <list>

namespace meterbridge {
namespace {

double share_of_the_wire(PacedLine& line, const Contender& bridge) {
    Crowd crowd(bridge.port(), {{1, 10}, {2, 10}, {3, 10}, {4, 10}});
    return median_of(9, [&] {
        crowd.run(1s);
        return line.take_share_of_the_wire();
    });
}

void measure_one_line(Table& table) {
    for (const unsigned baud : {9600, 115200}) {
        PacedLine line(baud, 4);
        const double plain = share_of_the_wire(line, start_libmodbus_bridge(line));
        const Contender bridge = start_meterbridge(line_table(line));
        const TimePoint began = monotonic_now();
        const double ours = share_of_the_wire(line, bridge);
        const double cores = in_seconds(bridge.cpu_time()) / in_seconds(monotonic_now() - began);
        table.at_least(fmt::format("Line at {} baud / wire limit", baud), ours, baud == 9600 ? 0.99 : 0.98,
                       fmt::format("on {:.1f}% of a core", 100 * cores));
        table.at_least(fmt::format("Line at {} baud / blocking libmodbus bridge", baud), ours / plain, 1);
    }
}

void measure_eight_lines(Table& table) {
    std::list<PacedLine> lines;
    std::string config;
    Wishes wishes;
    for (uint8_t unit = 1; unit < 16; unit += 2) {
        config += line_table(lines.emplace_back(19200, 16), fmt::format("units = '{}-{}'", unit, unit + 1));
        wishes.insert(wishes.end(), {{unit, 10}, {static_cast<uint8_t>(unit + 1), 10}});
    }
    const Contender bridge = start_meterbridge(config);
    Crowd crowd(bridge.port(), wishes);
    const double worst = median_of(9, [&] {
        crowd.run(1s);
        double least = 1;
        for (PacedLine& line : lines) {
            least = std::min(least, line.take_share_of_the_wire());
        }
        return least;
    });
    table.at_least("The slowest of 8 lines at 19200 baud / wire limit", worst, 0.98);
}

} // namespace

void measure_lines(Table& table) {
    measure_one_line(table);
    measure_eight_lines(table);
}

} // namespace meterbridge
