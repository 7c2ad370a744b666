#pragma once

// The site of the fault simulation. A device's unit is 10 * line + address, and a meter's virtual unit is 100 more.

#include "core/functions.hpp"
#include "core/time.hpp"

#include <array>
#include <string>

namespace meterbridge::faulty_site {

struct LineKind {
    unsigned baud; ///< 0 for Modbus TCP
    std::string_view keys;
};

constexpr std::array<LineKind, 6> lines{{{9600, "retries = 1\nbroadcast_address = 0"},
                                         {115200, "retries = 2\nlocal_echo = true"},
                                         {19200, "retries = 0\nframing = 'ascii'\nbroadcast_address = 0"},
                                         {38400, "retries = 1\nmerge_reads = false\nqueue_timeout_ms = 400"},
                                         {0, "retries = 1\nframing = 'tcp'"},
                                         {0, "retries = 1\nframing = 'tcp'\ncheck_transaction_id = false"}}};
constexpr size_t echoing_line = 1;
constexpr size_t unmerged_line = 3;
constexpr Duration timeout = 60ms;

// On each line.
constexpr unsigned devices_per_line = 4;
constexpr unsigned meter_address = 1;
constexpr unsigned cached_address = 2; ///< it is read ahead too, where the line allows
constexpr unsigned touchy_address = 3;
constexpr RegisterRange registers_asked{1000, 16};
constexpr Duration cache_lifetime = 200ms;
constexpr Duration touchy_gap = 15ms;

constexpr size_t urgent_listener = 1;
constexpr size_t serial_listeners = 2;
constexpr uint8_t another_slave = 200; ///< on their buses

std::string config(bool has_late_reply_rule, unsigned poll_ms);

} // namespace meterbridge::faulty_site
