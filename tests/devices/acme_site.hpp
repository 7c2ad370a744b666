#pragma once

#include "tests/support/hex.hpp"
#include "tests/support/world.hpp"

namespace meterbridge {

/// A config with one line and the meter of tests/data/acme.toml at address 1. `rest` goes on in that device's table.
inline std::string acme_config(std::string_view rest) {
    return "[[line]]\nname = 'a'\nport = '/dev/a'\nbaud = 115200\ntimeout_ms = 50\nretries = 0\n"
           "[[device]]\nname = 'acme'\nline = 'a'\naddress = 1\nprofile = '" SOURCE_ROOT "/tests/data/acme.toml'\n" +
           std::string(rest);
}

struct AcmeSite : World {
    explicit AcmeSite(std::string_view rest = "virtual_unit = 101") : World(acme_config(rest)) {
        wire().devices[1] = [this](const Pdu& request) -> std::optional<Pdu> {
            if (const auto special = interfere(request); special || is_silent) {
                return special;
            }
            return memory(request);
        };
        memory(pdu_of("10 0000 0003 06 08FC 0906 0910"));           // 230, 231 and 232 V
        memory(pdu_of("10 0010 0003 06 1388 FFFF FC18"));           // 5000 current counts; -1000 W
        memory(pdu_of("10 0020 0005 0A 0000 0001 0000 0001 00FA")); // 4294967297 Wh; 25 degrees
        memory(pdu_of("06 0100 0064"));                             // a CT of 100 A
    }

    Wire::Device memory = memory_device();
    Wire::Device interfere = [](const Pdu&) { return std::nullopt; };
    bool is_silent = false;
    Peer& client = connect();
};

} // namespace meterbridge
