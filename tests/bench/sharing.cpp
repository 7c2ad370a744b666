#include "tests/bench/parts.hpp"

#include <fmt/core.h>

#include <map>

namespace meterbridge {
namespace {

void measure_merging_and_dead_units(Table& table) {
    PacedLine line(19200, 1);
    const Contender bridge = start_meterbridge(line_table(line, "timeout_ms = 100"));
    const double alone = Crowd(bridge.port(), {{1, 10}}).run(3s).per_second;
    table.at_least("16 clients with the same read / one client",
                   Crowd(bridge.port(), Wishes(16, {1, 10})).run(3s).per_second / alone, 12);

    for (const uint8_t dead : {1, 20}) {
        Wishes wishes;
        for (uint8_t unit = 2; unit < 2 + dead; ++unit) {
            wishes.push_back({unit, 10, 10ms});
        }
        Crowd(bridge.port(), wishes).run(1s + 750ms * dead); // until each has left three requests unanswered
        wishes.push_back({1, 10});
        table.at_least(fmt::format("A healthy unit beside {} dead / alone", dead),
                       Crowd(bridge.port(), wishes).run(15s).per_second / alone, dead == 1 ? 0.85 : 0.8);
    }
}

/// One side asks for 100 registers at a time, and the other for one.
void measure_thirds(Table& table) {
    double least = 1;
    for (const unsigned polled : {1, 100}) {
        PacedLine line(19200, 2);
        const Contender bridge = start_meterbridge(
            line_table(line, "merge_reads = false") +
            fmt::format("[[device]]\nname = 'm'\nline = '{}'\naddress = 2\npoll_ms = 1\n[[map]]\nunit = 200\n"
                        "blocks = [{{ address = 0, count = {}, device = 'm', from = 0 }}]\n",
                        line.path(), polled));
        Crowd crowd(bridge.port(), Wishes(polled == 1 ? 16 : 1, {1, polled == 1 ? 100U : 1U}));
        line.take_exchanges();
        crowd.run(4s);
        const auto exchanges = line.take_exchanges();
        std::map<unsigned, Duration> used;
        for (size_t next = 1; next < exchanges.size(); ++next) {
            used[exchanges[next - 1].address] += exchanges[next].asked - exchanges[next - 1].asked;
        }
        least = std::min(least, in_seconds(std::min(used[1], used[2])) / in_seconds(used[1] + used[2]));
    }
    table.at_least("The least share of polls or clients under the other's flood", least, 0.334);
}

} // namespace

void measure_sharing(Table& table) {
    measure_merging_and_dead_units(table);
    measure_thirds(table);
}

} // namespace meterbridge
