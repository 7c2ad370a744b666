// A slave at address 1 on a shared bus, at 10,000 baud: a millisecond a character.

#include "core/functions.hpp"
#include "core/slave/slave.hpp"
#include "tests/support/hex.hpp"

namespace meterbridge {
namespace {

constexpr Duration legal_silence = 3500us;
constexpr Duration end_of_a_frame = 36ms;

struct SlaveBench {
    explicit SlaveBench(Framing of_bus = Framing::rtu, bool local_echo = false)
        : framing(of_bus),
          slave({of_bus, {10'000}, 0b11, local_echo}, [this](const SlaveEvent& event) { on_event(event); }) {}

    Buffer frame(uint8_t address, std::string_view pdu) const {
        Buffer bytes;
        append_frame(bytes, framing, address, pdu_of(pdu));
        return bytes;
    }

    void hear(Bytes bytes, Duration then = 0ms) {
        slave.receive(bytes, now);
        wait(then);
    }

    void wait(Duration duration) {
        const TimePoint end = now + duration;
        while (slave.deadline() <= end) {
            now = std::max(now, slave.deadline());
            if (const Bytes bytes = slave.advance(now); !bytes.empty()) {
                sent.emplace_back(bytes.begin(), bytes.end());
                sent_at = now;
            }
        }
        now = end;
    }

    void on_event(const SlaveEvent& event) {
        if (event.kind == SlaveEvent::Kind::asked) {
            asked.push_back(*event.request);
            const Pdu reply = acknowledgement_of(event.request->pdu).value_or(usual_reply);
            if (answers_at_once) {
                slave.answer(*event.request, &reply);
            }
        }
    }

    Framing framing;
    Slave slave;
    TimePoint now = TimePoint{} + 1h;
    bool answers_at_once = true;
    Pdu usual_reply = pdu_of("03 02 1234");
    std::vector<Frame> asked;
    std::vector<Buffer> sent;
    TimePoint sent_at;
};

/// All of it in one stream, cut in two at each byte. Only the last frame is for the slave.
void check_only_the_last_is_taken(Framing framing, const std::vector<std::pair<uint8_t, std::string>>& frames) {
    Buffer stream;
    for (const auto& [address, pdu] : frames) {
        append(stream, SlaveBench(framing).frame(address, pdu));
    }
    for (size_t cut = 0; cut < stream.size(); ++cut) {
        INFO(to_hex(stream), " cut at ", cut);
        SlaveBench bench(framing);
        bench.hear(Bytes(stream).first(cut), end_of_a_frame - 1ms);
        bench.hear(Bytes(stream).subspan(cut), 1s);
        REQUIRE(bench.asked.size() == 1);
        CHECK(bench.asked[0].pdu == pdu_of(frames.back().second));
        CHECK(bench.sent.size() == 1);
    }
}

} // namespace

TEST_CASE("a request is answered exactly 3.5 characters after its last byte, wherever it is split") {
    for (const Framing framing : {Framing::rtu, Framing::ascii}) {
        for (const char* pdu : {"03 006B 0003", "10 0001 0002 04 000A 0102", "11", "2B 0E 01 00"}) {
            const Buffer request = SlaveBench(framing).frame(1, pdu);
            for (size_t cut = 0; cut < request.size(); ++cut) {
                SlaveBench bench(framing);
                bench.hear(Bytes(request).first(cut), end_of_a_frame - 1ms);
                const TimePoint ended = bench.now;
                bench.hear(Bytes(request).subspan(cut), 1s);
                REQUIRE(bench.sent.size() == 1);
                CHECK(bench.sent_at - ended == legal_silence);
            }
        }
    }
}

TEST_CASE("another slave's exchange is never taken for a request, whatever bytes it holds") {
    const std::string write_to_it = to_hex(SlaveBench().frame(1, "06 0005 0063"));
    // The first eight bytes of this reply make a whole request.
    const Buffer lookalike = SlaveBench().frame(7, "03 0E00 0001");
    const std::string two_requests = to_hex(Bytes(lookalike).subspan(1)) + write_to_it + "00";
    const std::string ends_twice = to_hex(Bytes(SlaveBench().frame(7, "41 22")).subspan(1)) + write_to_it;
    const std::pair<uint8_t, std::string> own{1, "03 0000 0001"};
    for (const Framing framing : {Framing::rtu, Framing::ascii}) {
        check_only_the_last_is_taken(framing, {{7, "03 0000 0004"}, {7, "03 08" + write_to_it}, own});
        check_only_the_last_is_taken(framing, {{7, "03 0000 0007"}, {7, two_requests}, own});
        check_only_the_last_is_taken(framing, {{7, "10 0000 0004 08" + write_to_it}, {7, "10 0000 0004"}, own});
        check_only_the_last_is_taken(framing,
                                     {{7, "03 0000 0002"}, {7, "03 08" + write_to_it}, own}); // 32-bit registers
        check_only_the_last_is_taken(framing, {{7, "41 00"}, {7, ends_twice}, own});
        check_only_the_last_is_taken(framing, {{7, "06 0001 0002"}, {7, "86 02"}, own});
        check_only_the_last_is_taken(framing, {{7, "03 0800 0004"}, {7, "03 0800 0004"}, own}); // it is dead
        check_only_the_last_is_taken(framing,
                                     {{7, "03 0000 0004"}, {8, "03 0000 0001"}, {7, "03 08" + write_to_it}, own});
    }
}

TEST_CASE_FIXTURE(SlaveBench, "a bad frame hides what follows it, until a silence ends it") {
    hear(bytes_of("01 03 0000 0001 840B"), 5ms);
    hear(frame(1, "03 0000 0001"), end_of_a_frame);
    CHECK(asked.empty());
    CHECK(slave.counters().bad_frames == 1);
    hear(bytes_of("01 10 0000 0010 20 1234"), end_of_a_frame);
    hear(frame(1, "03 0000 0001"), 1s);
    CHECK(sent == std::vector<Buffer>{bytes_of("01 03 02 1234 B533")});
}

TEST_CASE_FIXTURE(SlaveBench, "it keeps its place among vendors' frames on a bus that is never silent") {
    for (int count = 0; count < 100; ++count) {
        hear(frame(7, "41 0102030405060708"), 5ms);
    }
    hear(frame(1, "03 0000 0001"), 1s);
    CHECK(sent.size() == 1);
}

TEST_CASE_FIXTURE(SlaveBench, "a vendor's request to it ends at a silence, and a broadcast gets no answer") {
    hear(frame(1, "FE 0700 0001"), end_of_a_frame - 1ms);
    CHECK(asked.empty());
    wait(1s);
    hear(frame(0, "06 0001 0002"), 1s);
    CHECK(asked.size() == 2);
    CHECK(sent.size() == 1);
}

TEST_CASE_FIXTURE(SlaveBench, "the glitches of a driver that switches do no harm, but the silence follows them") {
    hear(bytes_of("00"));
    hear(frame(1, "03 0000 0001"), 1ms);
    const TimePoint last_byte = now;
    hear(bytes_of("FF"), 1s);
    REQUIRE(sent.size() == 1);
    CHECK(sent_at - last_byte == legal_silence);
}

TEST_CASE_FIXTURE(SlaveBench, "an answer is dropped once another frame has begun, or its time is up") {
    answers_at_once = false;
    for (const char* begun : {"01", "07 03", "00"}) {
        hear(frame(1, "03 0000 0001"), 100ms);
        hear(bytes_of(begun), 100ms);
        slave.answer(asked.back(), &usual_reply);
        wait(100ms);
    }
    hear(frame(1, "03 0000 0001"), 100ms);
    hear(frame(1, "03 0001 0001"), 1ms);
    slave.answer(asked.at(3), &usual_reply);
    wait(1001ms);
    slave.answer(asked.at(4), &usual_reply);
    wait(1s);
    CHECK(sent.empty());
    CHECK(slave.counters().dropped_answers == 5);
}

TEST_CASE("its own echo is no request, also where it equals one") {
    for (const Framing framing : {Framing::rtu, Framing::ascii}) {
        for (const bool is_told : {true, false}) {
            SlaveBench bench(framing, is_told);
            bench.usual_reply = pdu_of("03 08" + to_hex(SlaveBench().frame(1, "06 0005 0063")));
            for (const char* request : {"06 0001 0002", "03 0000 0004", "06 0001 0002", "06 0001 0002"}) {
                bench.hear(bench.frame(1, request), 5ms);
                for (const uint8_t byte : Buffer(bench.sent.back())) {
                    bench.hear(Buffer{byte}, 1ms);
                }
                bench.wait(legal_silence);
            }
            bench.wait(1s);
            CHECK(bench.asked.size() == 4);
        }
    }
}

TEST_CASE_FIXTURE(SlaveBench, "on an adapter that has shown no echo, a write may be repeated at once") {
    for (const char* request : {"03 0000 0001", "06 0001 0002", "06 0001 0002", "06 0001 0002"}) {
        hear(frame(1, request), 4ms);
    }
    CHECK(sent.size() == 4);
}

} // namespace meterbridge
