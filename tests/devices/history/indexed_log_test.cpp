#include "tests/devices/history/bench.hpp"

#include <cmath>

namespace meterbridge::scripted {
namespace {

/// Gives the number of reads that it took.
size_t check_ends_of_ring(Delta& delta) {
    Bench bench(delta);
    bench.world.run_for(5s);
    const size_t polls = bench.requests;
    const std::vector<Logged> truth = delta.truth();
    CHECK(bench.count() == truth.size());
    const size_t reads = bench.requests - polls;
    if (!truth.empty()) {
        CHECK(logged_in(bench.read(0, 6000)) == truth.front());
        CHECK(logged_in(bench.read(truth.size() - 1, 6000)) == truth.back());
    }
    const Buffer past_the_end = bench.read(truth.size(), 6000);
    CHECK(u32_at(past_the_end, 0) == 0);
    CHECK(std::isnan(float_at(past_the_end, 10)));
    return reads;
}

TEST_CASE("A Delta's newest record is found in under 50 reads: empty, partly filled or wrapped") {
    for (const size_t capacity : {300U, 17'856U, 134'400U}) {
        Delta delta;
        delta.capacity = capacity;
        delta.interval = capacity > 100'000 ? 5 : 300;
        size_t logged = 0;
        for (const size_t total : {size_t{0}, size_t{1}, size_t{2}, size_t{4}, capacity / 3, capacity - 1, capacity,
                                   capacity + 1, capacity * 3 / 2, 2 * capacity - 2}) {
            CAPTURE(capacity);
            CAPTURE(total);
            delta.log(total - std::exchange(logged, total));
            delta.tells_its_start = !delta.tells_its_start;
            delta.refuses_empty_slots = total % 4 < 2;
            CHECK(check_ends_of_ring(delta) < 50);
        }
    }
}

TEST_CASE("A Delta's newest record is found though its clock was set back, by an hour or by days") {
    for (const int64_t set_back : {3600, 3 * 86400}) {
        for (const size_t before : {2U, 700U, 1500U, 1505U, 2200U, 2990U}) {
            for (const size_t since : {1U, 20U, 600U}) {
                CAPTURE(set_back);
                CAPTURE(before);
                CAPTURE(since);
                Delta delta;
                delta.capacity = 1500;
                delta.log(before);
                delta.clock -= set_back;
                delta.log(since);
                check_ends_of_ring(delta);
            }
        }
    }
}

TEST_CASE("A Delta's old records are not taken for new when it overwrites the place where its clock was set back") {
    Delta delta;
    delta.capacity = 300;
    delta.log(10);
    delta.clock -= 3h / 1s;
    delta.log(299);
    Bench bench(delta);
    CHECK(bench.count() == 300);
    delta.log();
    bench.wait_for_a_refresh();
    CHECK(bench.page_through() == delta.truth());
}

TEST_CASE("A Delta's record shows whichever parameters it is set to log") {
    Delta delta;
    delta.log(4);
    const auto newest_with = [&](std::vector<uint16_t> parameters) {
        delta.parameters = std::move(parameters);
        return Bench(delta).read(0, 6000);
    };
    const Buffer all = newest_with({17, 16, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1});
    const std::map<unsigned, float> expected{{10, 1.5F}, {18, 2.5F}, {26, 3.5F},  {28, 4.5F}, {36, 7500},
                                             {44, 8500}, {52, 9500}, {60, 0.75F}, {84, 0.03F}};
    for (const auto& [offset, value] : expected) {
        CHECK(float_at(all, offset) == value);
    }
    CHECK(i64_at(all, 100) == 4);
    CHECK(std::isnan(float_at(all, 4)));

    const Buffer half_a_counter = newest_with({14, 7, 7});
    CHECK(i64_at(half_a_counter, 116) == INT64_MIN);
    CHECK(float_at(half_a_counter, 36) == 7500);

    const Buffer only_times = newest_with({});
    CHECK(logged_in(only_times) == Logged{delta.clock, INT64_MIN});
}

TEST_CASE("A Delta over ASCII has no history, and is not asked for any") {
    Delta delta;
    Bench bench(delta, {.line = "framing = \"ascii\""});
    for (const unsigned address : {1000U, 3000U, 4000U, 6000U}) {
        CHECK(exception_in(bench.ask(0, address, 8)) == ExceptionCode::illegal_address);
    }
    bench.world.run_for(10s);
    CHECK(bench.requests_with(0xFE) == 0);
}

TEST_CASE("The RI-F500's printed exchange gives its printed record") {
    RiF500 meter;
    Bench bench(meter);
    Wire& wire = bench.world.wire();
    const Buffer request = bytes_of("01 14 07 06 00 04 00 00 00 20 09 3C");
    const Buffer reply = bytes_of("01 14 42 41 06 0E 0A 17 0D 04 09" + repeated("0000", 19) +
                                  "00000F20 00000000 00001A28 00000000 00001E37 74 89");
    wire.on_request = [&](const Wire::Sent& sent) {
        wire.arrive(sent.bytes == request ? reply : wire.frame(1, meter.answer(sent.frame.pdu)), sent.ended + 100ms);
    };
    const Buffer record = bench.read(0, 6000);
    CHECK(logged_in(record) == Logged{time_at("2014-10-23 13:04:09"), 0x0F20});
    CHECK(i64_at(record, 104) == 0);
    CHECK(i64_at(record, 108) == 0x1A28);
    CHECK(i64_at(record, 116) == 0x1E37);
    CHECK(bench.count() == 1);
}

TEST_CASE("An RI-F500's 32,000 records are all within reach, on the primary side") {
    RiF500 meter;
    meter.put(0x0808, {100, 5, 0, 11'000, 0, 600});
    meter.measured = {577, 578, 579,  1000, 1001, 1002, 4000, 4100, 4200, static_cast<uint16_t>(-650),
                      210, 700, 4998, 110,  120,  130,  1400, 1500, 1600};
    meter.log(32'007);
    Bench bench(meter);
    CHECK(bench.count() == 32'000);
    CHECK(bench.requests_with(0x14) < 20);
    const std::vector<Logged> truth = meter.truth();
    for (const size_t index : {0U, 1U, 9999U, 10'000U, 31'999U}) {
        CHECK(logged_in(bench.read(index, 6000)) == truth[index]);
    }
    CHECK(logged_in(bench.read(20'000, 6000 + 19 * 200)) == truth[20'019]);
    CHECK_FALSE(bench.record(32'000));

    const Buffer record = bench.read(0, 6000, 120, 2);
    const std::map<unsigned, double> expected{{4, 6347},   {10, 6358},       {16, 11'022},    {20, 480},
                                              {26, 492},   {36, -8'580'000}, {44, 2'772'000}, {52, 9'240'000},
                                              {62, 49.98}, {64, 1.1},        {74, 16}};
    for (const auto& [offset, value] : expected) {
        CHECK(float_at(record, offset) == doctest::Approx(value));
    }
    CHECK(i64_at(record, 100) == int64_t{32'007} * 110 * 120);
    CHECK(u32_at(record, 92) == 0);
}

TEST_CASE("An RI-F500's log ends at a refusal or at an invalid date") {
    for (const bool refuses : {false, true}) {
        for (const size_t records : {0U, 1U, 2U, 777U}) {
            RiF500 meter;
            meter.refuses_past_the_end = refuses;
            meter.log(records);
            CHECK(Bench(meter).count() == records);
        }
    }
}

TEST_CASE("An RI-F500's records are not served unscaled when a ratio is zero") {
    RiF500 meter;
    meter.measured[6] = 4000;
    meter.log();
    meter.registers[0x0809] = 0;
    const Buffer record = Bench(meter).read(0, 6000);
    CHECK(std::isnan(float_at(record, 20)));
    CHECK(i64_at(record, 100) == INT64_MIN);
}

} // namespace
} // namespace meterbridge::scripted
