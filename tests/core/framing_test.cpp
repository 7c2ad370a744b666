#include "core/framing/request_stream.hpp"
#include "core/line/settings.hpp"
#include "tests/support/hex.hpp"

namespace meterbridge {
namespace {

struct Framed {
    Framing framing;
    Buffer bytes;
    uint8_t address;
    std::string_view pdu;
};

// The checksums are pymodbus's.
std::vector<Framed> framed_requests() {
    return {
        {Framing::rtu, bytes_of("11 03 006B 0003 7687"), 0x11, "03 006B 0003"},
        {Framing::rtu, bytes_of("02 07 4112"), 2, "07"},
        {Framing::rtu, bytes_of("11 10 0001 0002 04 000A 0102 C6F0"), 0x11, "10 0001 0002 04 000A 0102"},
        {Framing::rtu, bytes_of("01 FE 0700 0001 E8AA"), 1, "FE 0700 0001"},
        {Framing::ascii, characters(":1103006B00037E\r\n"), 0x11, "03 006B 0003"},
        {Framing::ascii, characters(":F7031389000A60\r\n"), 0xF7, "03 1389 000A"},
        {Framing::tcp, bytes_of("0000 0000 0006 FF 03 0004 0001"), 0xFF, "03 0004 0001"},
    };
}

std::vector<Frame> frames_in(Framing framing, std::initializer_list<Bytes> pieces) {
    RequestStream stream(framing);
    std::vector<Frame> frames;
    for (const Bytes piece : pieces) {
        stream.add(piece);
        while (const auto frame = stream.next()) {
            frames.push_back(*frame);
        }
    }
    return frames;
}

} // namespace

TEST_CASE("a request is framed as the specification says") {
    for (const Framed& example : framed_requests()) {
        Buffer bytes;
        append_frame(bytes, example.framing, example.address, pdu_of(example.pdu));
        CHECK(bytes == example.bytes);
        CHECK(frame_size(example.framing, pdu_of(example.pdu).size()) == example.bytes.size());
    }
}

TEST_CASE("two requests are found whole and split at every byte") {
    for (const Framed& example : framed_requests()) {
        Buffer two = example.bytes;
        append(two, example.bytes);
        for (size_t cut = 0; cut <= two.size(); ++cut) {
            INFO(example.pdu, " cut at ", cut);
            const auto frames = frames_in(example.framing, {Bytes(two).first(cut), Bytes(two).subspan(cut)});
            REQUIRE(frames.size() == 2);
            CHECK(frames[0].pdu == pdu_of(example.pdu));
            CHECK(frames[1].pdu == pdu_of(example.pdu));
            CHECK(frames[1].address == example.address);
        }
    }
}

TEST_CASE("a serial frame with any one bit flipped is no request") {
    for (const Framed& example : framed_requests()) {
        for (size_t bit = 0; example.framing != Framing::tcp && bit < 8 * example.bytes.size(); ++bit) {
            Buffer damaged = example.bytes;
            damaged[bit / 8] ^= static_cast<uint8_t>(1U << bit % 8);
            const bool only_changes_case = example.framing == Framing::ascii && damaged[bit / 8] >= 'a' && bit % 8 == 5;
            CHECK(parse_request(example.framing, damaged).complete() == only_changes_case);
        }
    }
}

TEST_CASE("a bad protocol id or length breaks a Modbus TCP stream for good") {
    for (const char* header : {"0001 0001", "0001 0000 0000", "0001 0000 0001", "0001 0000 00FF"}) {
        RequestStream stream(Framing::tcp);
        stream.add(bytes_of(header));
        stream.add(bytes_of("0000 0000 0006 FF 03 0004 0001"));
        CHECK_FALSE(stream.next());
        CHECK(stream.is_broken());
    }
}

TEST_CASE("the longest Modbus TCP request has 253 bytes of PDU") {
    CHECK(frames_in(Framing::tcp, {bytes_of("0001 0000 00FE 01 41" + repeated("AA", 252))}).at(0).pdu.size() == 253);
}

TEST_CASE("an RTU stream finds its way back after noise or half a frame") {
    const Buffer good = bytes_of("11 03 006B 0003 7687");
    for (const char* before : {"00", "FF FF 13", "11 03 006B", "11 10 0001 0040 80 00", "11 03 006B 0003 7688"}) {
        INFO(std::string(before));
        const auto frames = frames_in(Framing::rtu, {bytes_of(before), good});
        REQUIRE(frames.size() == 1);
        CHECK(frames[0].pdu == pdu_of("03 006B 0003"));
    }
}

TEST_CASE("a colon restarts an ASCII frame") {
    const auto frames = frames_in(Framing::ascii, {characters("noise:1103:1103006b00037e\r\n")});
    REQUIRE(frames.size() == 1);
    CHECK(frames[0].pdu == pdu_of("03 006B 0003"));
}

TEST_CASE("the silence between frames is 3.5 characters, and 1.75 ms above 19200 baud") {
    CHECK(standard_gap(9600, character_time(9600, 11)) >= 4'010'417ns);
    CHECK(standard_gap(9600, character_time(9600, 11)) < 4'010'500ns);
    CHECK(standard_gap(19200, character_time(19200, 10)) >= 1'822'917ns);
    CHECK(standard_gap(38400, character_time(38400, 11)) == 1750us);
}

} // namespace meterbridge
