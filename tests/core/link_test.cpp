// Each kind of link alone: hex in, and a reception out.

#include "core/link/link.hpp"
#include "tests/support/hex.hpp"

namespace meterbridge {
namespace {

struct OneLink {
    explicit OneLink(Framing framing, Duration character)
        : settings{.framing = framing, .character = character, .any_device = {.timeout = 100ms, .gap = 3500us}},
          link(make_link(settings, observer)) {}

    Buffer send(std::string_view pdu = "03 0000 0001", uint8_t address = 1, bool is_retry = false) {
        const Request request{.address = address, .pdu = pdu_of(pdu), .broadcast = is_broadcast};
        const Bytes frame = link->send({request, address, settings.any_device, is_retry}, now).frame;
        return {frame.begin(), frame.end()};
    }

    void hear(std::string_view hex, Duration after = 1ms) { link->receive(bytes_of(hex), now += after); }

    Reception reception() {
        std::optional<Reception> ended = link->advance(now);
        while (!ended) {
            now = std::max(now, link->deadline());
            ended = link->advance(now);
        }
        return *ended;
    }

    Duration clear_in() const { return link->clearance(settings.any_device, now).clear_at - now; }

    TimePoint now = TimePoint{} + 1h;
    LineSettings settings;
    LineObserver observer = [](const LineEvent&) {};
    std::unique_ptr<Link> link;
    bool is_broadcast = false;
};

struct RtuLink : OneLink {
    RtuLink() : OneLink(Framing::rtu, 1ms) {}
};

struct TcpLink : OneLink {
    TcpLink() : OneLink(Framing::tcp, 0ms) {}
};

} // namespace

TEST_CASE_FIXTURE(RtuLink, "after a whole answer of known length, 3.5 characters are enough") {
    CHECK(send() == bytes_of("01 03 0000 0001 840A"));
    hear("01 03 02 1234 B533", 20ms);
    CHECK(reception().answer == pdu_of("03 02 1234"));
    CHECK(clear_in() == 3500us);
}

TEST_CASE_FIXTURE(RtuLink, "after anything else a UART may hold more, so silence is the frame gap and 16 characters") {
    hear("02 03 20 0000 0000 00");
    CHECK(clear_in() == 36ms);
    now += 1s;
    send();
    hear("77 03 20 0000 0000 00", 114ms);
    CHECK_FALSE(reception().answer);
    CHECK(clear_in() == 35ms);
}

TEST_CASE_FIXTURE(RtuLink, "a vendor's reply is not cut where a burst happens to end in a good CRC") {
    send("41 00");
    hear("01 41 11 D05C", 20ms);
    now += 35ms;
    CHECK_FALSE(link->advance(now));
    hear("22 8019", 0ms);
    CHECK(reception().answer == pdu_of("41 11 D05C 22"));
}

TEST_CASE_FIXTURE(RtuLink, "an identification may count the objects of all its pages, or bear a lower read code") {
    send("2B 0E 03 00");
    hear("01 2B 0E 01 01 FF 01 03 00 01 41 07D0", 20ms);
    CHECK(reception().answer == pdu_of("2B 0E 01 01 FF 01 03 00 01 41"));
}

TEST_CASE("an ASCII reply may begin with a greater-than sign, but needs its checksum") {
    for (const auto& [text, is_taken] : {std::pair{">0103021234B4\r\n", true}, {">0103021235B4\r\n", false}}) {
        OneLink ascii(Framing::ascii, 1ms);
        ascii.send();
        ascii.hear(to_hex(characters(text)), 30ms);
        CHECK(ascii.reception().answer == (is_taken ? std::optional(pdu_of("03 02 1234")) : std::nullopt));
    }
}

TEST_CASE_FIXTURE(TcpLink, "a Modbus TCP reply may bear unit 0 or 255, but never another's") {
    CHECK(send() == bytes_of("0001 0000 0006 01 03 0000 0001"));
    hear("0001 0000 0005 00 03 02 1234");
    CHECK(reception().answer == pdu_of("03 02 1234"));
    send();
    hear("0002 0000 0005 FF 03 02 1234");
    CHECK(reception().answer == pdu_of("03 02 1234"));
    send();
    hear("0003 0000 0005 09 03 02 1234");
    CHECK(reception().fault == Fault::address);
}

TEST_CASE_FIXTURE(TcpLink, "greetings, heartbeats and padding are dropped, and cost no connection") {
    for (const char* junk : {"48 65 6C 6C 6F 0D 0A", "FF", "00", "00 00 00", "5A A5"}) {
        hear(junk);
        const Buffer request = send();
        hear(junk);
        hear(to_hex(Bytes(request).first(4)) + "0005 01 03 02 1234" + junk);
        CHECK(reception().answer == pdu_of("03 02 1234"));
        CHECK_FALSE(link->is_out_of_step());
    }
}

TEST_CASE_FIXTURE(TcpLink, "a header that states a wrong length is believed, unless that is turned off") {
    send();
    hear("0001 0000 0006 01 03 02 1234");
    CHECK(reception().fault == Fault::cut_short);
    CHECK(link->is_out_of_step());

    link->restart(now);
    settings.check_header_length = false;
    for (const char* length : {"0006", "0004", "0000", "FFFF"}) {
        const Buffer request = send();
        hear(to_hex(Bytes(request).first(4)) + length + "01 03 02 1234");
        CHECK(reception().answer == pdu_of("03 02 1234"));
    }
    const Buffer request = send();
    hear(to_hex(Bytes(request).first(4)) + "0006 01 03 02 12");
    CHECK_FALSE(reception().answer);
}

TEST_CASE_FIXTURE(TcpLink, "a wrong transaction id is named; where ids are ignored, a late reply is feared") {
    send();
    hear("0000 0000 0005 01 03 02 1234");
    CHECK(reception().fault == Fault::transaction_id);

    settings.check_transaction_id = false;
    send();
    hear("0000 0000 0005 01 03 02 1234");
    CHECK(reception().answer == pdu_of("03 02 1234"));
    send();
    const TimePoint sent = now;
    CHECK(reception().late_reply_end == sent + 200ms);
}

TEST_CASE("a reply that stops short is not filled up with a late one, whole, padded or short itself") {
    for (const char* cut_short : {"0002 0000 0005 01 03 02", "0002 0000 0005 01 03 02 56"}) {
        for (const char* late : {"0001 0000 0005 01 03 02 1234", "0001 0000 0005 01 03 02 1234 0D0A",
                                 "0001 0000 0005 01 03 02", "0001 0000 0003 01"}) {
            CAPTURE(late);
            TcpLink tcp;
            tcp.send();
            CHECK_FALSE(tcp.reception().answer);
            tcp.send();
            tcp.hear(cut_short);
            tcp.hear(late);
            CHECK_FALSE(tcp.reception().answer);
            CHECK(tcp.link->is_out_of_step());
        }
    }
}

TEST_CASE_FIXTURE(TcpLink, "the gap counts from the reply, and a broadcast that is refused is exception 0A") {
    is_broadcast = true;
    send("06 0001 002A", 0);
    hear("0001 0000 0003 00 86 02", 50ms);
    CHECK(reception().answer == pdu_of("86 0A"));
    CHECK(clear_in() == 3500us);
}

} // namespace meterbridge
