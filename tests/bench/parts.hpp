#pragma once

// The parts of the benchmark, and what they share.

#include "tests/bench/contender.hpp"
#include "tests/bench/crowd.hpp"
#include "tests/bench/table.hpp"

namespace meterbridge {

void measure_lines(Table& table);
void measure_sharing(Table& table);
void measure_virtual_units(Table& table);
void measure_scale(Table& table);

using Wishes = std::vector<Crowd::Wish>;

constexpr uint8_t virtual_unit = 101;
constexpr Crowd::Wish sample_read{virtual_unit, 120};

inline std::string line_table(const PacedLine& line, std::string_view keys = "") {
    return fmt::format("[[line]]\nname = '{0}'\nport = '{0}'\nbaud = {1}\n{2}\n", line.path(), line.baud(), keys);
}

inline std::string meter_table(const PacedLine& line, unsigned poll_ms) {
    return line_table(line) + fmt::format("[[device]]\nname = 'm'\nline = '{}'\naddress = 1\nprofile = "
                                          "'ri-f500'\nvirtual_unit = {}\npoll_ms = {}\n",
                                          line.path(), virtual_unit, poll_ms);
}

inline void await_data(const Contender& server, Crowd::Wish wish = sample_read) {
    for (int tries = 0; Crowd(server.port(), {wish}).run(50ms).waits.empty(); ++tries) {
        if (tries == 200) {
            throw std::runtime_error("the bridge has no data");
        }
    }
}

} // namespace meterbridge
