#include "tests/bench/parts.hpp"

#include <fmt/core.h>
#include <sys/mman.h>

namespace meterbridge {
namespace {

void measure_virtual_reads(Table& table) {
    PacedLine line(115200, 1);
    const Contender bridge = start_meterbridge(meter_table(line, 1000));
    const Contender rival = start_libmodbus_server();
    await_data(bridge);
    for (const size_t clients : {1, 64}) {
        Crowd ours(bridge.port(), Wishes(clients, sample_read));
        Crowd theirs(rival.port(), Wishes(clients, sample_read));
        std::vector<double> rates;
        const double ratio =
            median_of(9, [&] { return rates.emplace_back(ours.run(500ms).per_second) / theirs.run(500ms).per_second; });
        table.at_least(
            fmt::format("Virtual reads by {} / libmodbus's server", clients == 1 ? "one client" : "64 clients"), ratio,
            clients == 1 ? 1 : 1.5, fmt::format("{:.0f} a second", median(rates)));
    }
    const auto slowest_in_a_hundred = [&](Duration between_clients) {
        Wishes wishes;
        for (int client = 0; client < 64; ++client) {
            wishes.push_back({virtual_unit, 120, 10ms, between_clients * client});
        }
        Crowd crowd(bridge.port(), wishes);
        return median_of(5, [&] {
            const auto waits = crowd.run(1s).waits;
            return in_milliseconds(waits.at(waits.size() * 99 / 100));
        });
    };
    table.at_most("99th percentile of 64 clients that each ask every 10 ms, in ms", slowest_in_a_hundred(156us), 1);
    table.note("The same if all ask at the same instant", slowest_in_a_hundred(0us));
}

void measure_allocations(Table& table) {
    const Descriptor counter(memfd_create("allocations", 0));
    const auto count = [&] {
        uint64_t value = 0;
        if (pread(counter.get(), &value, sizeof value, 0) != sizeof value || value == 0) {
            throw std::runtime_error("allocations are not being counted");
        }
        return value;
    };
    PacedLine line(115200, 1);
    if (ftruncate(counter.get(), sizeof(uint64_t)) != 0) {
        throw std::runtime_error(error_text());
    }
    const Contender bridge =
        start_meterbridge(meter_table(line, 3'600'000), fmt::format("/proc/self/fd/{}", counter.get()));
    await_data(bridge);
    Crowd crowd(bridge.port(), Wishes(8, sample_read));
    crowd.run(100ms);
    const uint64_t before = count();
    const size_t reads = crowd.run(1s).waits.size();
    table.at_most("Heap allocations during virtual reads", static_cast<double>(count() - before), 0,
                  fmt::format("in {} reads", reads));
}

} // namespace

void measure_virtual_units(Table& table) {
    measure_virtual_reads(table);
    measure_allocations(table);
}

} // namespace meterbridge
