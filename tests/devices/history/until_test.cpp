#include "tests/devices/history/bench.hpp"

namespace meterbridge::scripted {
namespace {

TEST_CASE("With until, index 0 is the newest record at or before that time") {
    for_each_logging_meter([](const auto& make) {
        const auto meter = make();
        meter->log(37);
        const std::vector<Logged> truth = meter->truth();
        Bench bench(*meter);
        for (const Logged& record : truth) {
            for (const UnixTime later : {0, 899}) {
                bench.select(0, record.time + later);
                CHECK(logged_in(bench.read(0, 6000)) == record);
            }
        }
        bench.select(0, truth[30].time);
        CHECK(bench.page_through() == std::vector(truth.begin() + 30, truth.end()));
        CHECK(bench.count() == 37);
        bench.select(0, truth.back().time - 1);
        CHECK(bench.page_through().empty());
        bench.select(0, UINT32_MAX);
        CHECK(bench.page_through() == truth);
    });
}

TEST_CASE("A client pages on by until while the meter logs, and its place is not searched for again") {
    RiF500 meter;
    meter.log(20'000);
    const std::vector<Logged> truth = meter.truth();
    Bench bench(meter);
    bench.count();
    bench.select(0, truth[12'345].time);
    bench.ask(0, 6000, 120);
    bench.world.run_for(30s);
    CHECK_FALSE(exception_in(bench.ask(0, 6000, 120)));
    CHECK(bench.requests_with(0x14) < 70);
    for (size_t index = 0; index < 10; ++index) {
        meter.log(3);
        bench.wait_for_a_refresh();
        CHECK_FALSE(exception_in(bench.ask(0, 6000, 120)));
        CHECK(logged_in(bench.read(index, 6000)) == truth[12'345 + index]);
    }
}

TEST_CASE("Where the clock was set back, until finds a place where the stamps pass that time") {
    RiF500 meter;
    meter.log(50);
    meter.clock -= 20 * meter.interval;
    meter.log(50);
    const std::vector<Logged> truth = meter.truth();
    Bench bench(meter);
    const UnixTime until = truth[40].time;
    bench.select(0, until);
    const auto found = std::find(truth.begin(), truth.end(), logged_in(bench.read(0, 6000)));
    REQUIRE(found != truth.end());
    CHECK(found->time <= until);
    CHECK(std::prev(found)->time > until);
}

TEST_CASE("A record without a time does not mislead the search") {
    RiF500 meter;
    meter.log(40);
    const std::vector<Logged> truth = meter.truth();
    for (const unsigned blank : {7, 8, 23, 24}) {
        Bench bench(meter);
        REQUIRE(bench.count() == 40);
        Wire::Device& device = bench.world.wire().devices[1];
        device = [blank, answer = device](const Pdu& request) {
            auto reply = answer(request);
            if (request.function() == 0x14 && request.word(5) == blank) {
                reply.value().set_word(4, 0); // the year and the month
            }
            return reply;
        };
        bench.select(0, truth[28].time);
        CHECK(logged_in(bench.read(0, 6000)) == truth[28]);
    }
}

TEST_CASE("Events are found by until too") {
    Meter meter("deif-mic");
    for (const uint16_t slot : {0, 1, 2}) {
        meter.put(0x0355 + 8 * slot, {0, 5000, 2026, 1, static_cast<uint16_t>(10 + slot), 12, 0, 0});
    }
    Bench bench(meter);
    bench.select(0, time_at("2026-01-11 12:00:00"));
    const Buffer events = bench.read(0, 3000, 24);
    CHECK(u32_at(events, 0) == time_at("2026-01-11 12:00:00"));
    CHECK(u32_at(events, 8) == time_at("2026-01-10 12:00:00"));
    CHECK(u32_at(events, 16) == 0);
}

TEST_CASE("source and until belong to the connection, and without a recorder only the meter is a source") {
    RiF500 meter;
    meter.log(3);
    Bench bench(meter);
    bench.select(2, 0x12345678);
    CHECK(bench.client.read(virtual_unit, 303, 7) == bytes_of("0002 1234 5678 0000 0000 0000 0000"));
    CHECK(bench.world.connect().read(virtual_unit, 303, 3) == bytes_of("0000 0000 0000"));
    CHECK(exception_in(bench.await(0, 6000, 120)) == ExceptionCode::illegal_address);
    CHECK(bench.client.ask(virtual_unit, pdu_of("06 012F 0003")) == pdu_of("86 03"));
    CHECK(bench.client.ask(virtual_unit, pdu_of("06 0132 0000")) == pdu_of("86 02"));
    bench.select(1);
    CHECK(bench.page_through() == meter.truth());
    CHECK(std::isnan(float_at(bench.read(0, 6000), 94)));
}

} // namespace
} // namespace meterbridge::scripted
