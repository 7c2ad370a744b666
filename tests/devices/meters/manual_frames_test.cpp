// The example frames of the five manuals. Every checksum was verified with pymodbus 3.0 (computeCRC), which also gave
// those that are misprinted or missing.

#include "tests/devices/meters/bench.hpp"

namespace meterbridge::from_manuals {
namespace {

struct Exchange {
    std::string request;
    std::string reply;
};

Pdu pdu_in(const Buffer& frame) {
    return Pdu(Bytes(frame).subspan(1, frame.size() - 3));
}

/// The line must carry the request as printed, and the client must get the reply, wherever the line pauses in it.
void expect_to_pass(std::string_view profile, const std::vector<Exchange>& exchanges) {
    for (const Exchange& exchange : exchanges) {
        INFO(exchange.request);
        const Buffer request = bytes_of(exchange.request);
        const Buffer reply = bytes_of(exchange.reply);
        World world(line_toml() + device_toml(profile, request[0]) + "poll_ms = 3600000\n");
        Wire& wire = world.wire();
        wire.devices[request[0]] = memory_device();
        world.run_for(5s); // for the first poll
        World::Peer& client = world.connect();

        for (size_t cut = 0; cut < reply.size(); ++cut) {
            INFO("after byte ", cut);
            wire.sent.clear();
            wire.on_request = [&](const Wire::Sent& sent) {
                const auto middle = reply.begin() + static_cast<std::ptrdiff_t>(cut);
                if (cut > 0) {
                    wire.arrive({reply.begin(), middle}, sent.ended + 5ms + wire.settings().time_of(cut));
                }
                wire.arrive({middle, reply.end()}, sent.ended + 50ms + wire.settings().time_of(reply.size()));
            };
            CHECK(client.ask(request[0], pdu_in(request)) == pdu_in(reply));
            REQUIRE(wire.sent.size() == 1);
            CHECK(wire.sent.front().bytes == request);
        }
    }
}

TEST_CASE("the frames of the DEIF manual pass, whole and split at every byte") {
    const std::vector<Exchange> exchanges{
        {"06 03 0000 0021 8465", "06 83 02 7130"}, // no reply is printed; the table lacks these registers
        {"11 01 0000 0002 BF5B", "11 01 01 02 D489"},
        {"11 02 0000 0004 7B59", "11 02 01 03 E549"},
        {"11 03 0130 0003 06A8", "11 03 06 1388 03E7 03E9 7F04"},
        {"11 05 0000 FF00 8EAA", "11 05 0000 FF00 8EAA"},
        {"11 10 0156 0002 04 0A9D 4089 4DB9", "11 10 0156 0002 A2B4"},
    };
    expect_to_pass("deif-mic", exchanges);
}

TEST_CASE("the frames of the Berg manual pass, whole and split at every byte") {
    const std::string log_setup =
        "0000 0008 000F 0010 0020 0018 0034 00FF 0001 0001 0008 0000 000C 0000 000D 001E 0012 001E";
    const std::vector<Exchange> exchanges{
        {"01 03 8000 0005 AC09", "01 83 02 C0F1"},
        {"01 03 001C 0010 85C0", "01 03 20" + repeated("0000 0000 0000 0AF2", 4) + "7A20"},
        {"01 10 E020 0001 02 0001 813E", "01 10 E020 0001 37C3"},
        {"01 10 E028 0001 02 0007 0074", "01 10 E028 0001 B601"},
        {"01 10 E021 0004 08 0002 000A 0004 0005 8E64", "01 10 E021 0004 A600"},
        {"01 10 E034 0002 04 0001 0000 694C", "01 10 E034 0002 37C6"},
        {"01 10 E050 0012 24" + log_setup + "359B", "01 10 E050 0012 77D5"}, // printed with D1F0
        {"01 03 E050 0013 33D6", "01 03 26" + log_setup + "0001 59C7"},      // printed with 92E8
        {"01 10 E0A2 0001 02 0001 9F1C", "01 10 E0A2 0001 97EB"},
        // The manual leaves out the record's 96 words of values.
        {"01 03 0A00 0066 C638", "01 03 CC 0002 0004 0008 0010 0000 0000" + repeated("0000", 96) + "BA72"},
        {"01 10 E0A2 0001 02 0002 DF1D", "01 90 03 0C01"},
    };
    expect_to_pass("berg-ubn", exchanges);
}

// This manual's frames are figures, which the copy at hand lacks. These follow the text around them.
TEST_CASE("the frames of the Delta manual pass, whole and split at every byte") {
    const std::vector<Exchange> exchanges{
        {"01 03 000E 0001 E5C9", "01 03 02 03E8 B8FA"},
        {"01 FE 0700 0001 E8AA", "01 FE 28 0000 42C8" + repeated("0000 3FC0", 9) + "5397"},
        {"01 FE 0702 0001 496A", "01 FE 2C" + repeated("0000 3FC0", 11) + "1333"},
        {"01 FE 0800 0001 EBBE", "01 FE 1E" + repeated("180C 050A 0F00 8000 4366", 3) + "C8D5"},
        {"01 FE B700 0001 CE6A", "01 FE 02 0401 4AE8"},
        {"01 FE B700 0001 CE6A", "01 FE 02 E1A1"}, // a refusal, which begins like the reply above
    };
    expect_to_pass("delta-dpm-d520i", exchanges);
}

TEST_CASE("the frames of the RI-F500 manual pass, whole and split at every byte") {
    const std::vector<Exchange> exchanges{
        {"01 01 0000 0002 BDCB", "01 01 01 03 1189"},
        {"01 02 0000 0001 B9CA", "01 02 01 01 6048"},                            // printed with 79C9 and 2049
        {"01 03 0006 0006 25C9", "01 03 0C 435C 8000 4360 4CCD 435E B333 E97E"}, // printed with E436 and none
        {"01 05 0000 FF00 8C3A", "01 05 0000 FF00 8C3A"},
        {"01 06 0000 AA55 3755", "01 06 0000 AA55 3755"},
        {"01 0F 0000 0002 01 03 9E96", "01 0F 0000 0002 D40A"},
        {"01 10 080A 0001 02 0064 2ED1", "01 10 080A 0001 23AB"}, // printed with the request's checksum
        {"01 14 07 06 0004 0000 0020 093C", "01 14 42 41 06 0E0A 170D 0409" + repeated("0000", 19) +
                                                "0000 0F20 0000 0000 0000 1A28 0000 0000 0000 1E37 7489"},
        {"01 0E AACC 0001 01 FF 760D", "01 0E AACC 0001 01 FF 760D"},
    };
    expect_to_pass("ri-f500", exchanges);
}

TEST_CASE("the frames of the Eastron manual pass, whole and split at every byte") {
    const std::vector<Exchange> exchanges{
        {"01 04 0000 0002 71CB", "01 04 04 4366 3334 1B38"},
        {"01 03 0004 0002 85CA", "01 03 04 40A0 0000 EFD1"},
        {"01 10 000A 0002 04 4080 0000 67F8", "01 10 000A 0002 61CA"},
        {"01 02 0000 0004 79C9", "01 02 01 03 E189"},
        {"01 01 0000 0002 BDCB", "01 01 01 02 D049"},
        {"01 05 0000 FF00 8C3A", "01 05 0000 FF00 8C3A"},
    };
    expect_to_pass("eastron-x96", exchanges);
}

} // namespace
} // namespace meterbridge::from_manuals
