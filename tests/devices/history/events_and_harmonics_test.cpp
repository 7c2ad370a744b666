#include "tests/devices/history/bench.hpp"

#include <bit>
#include <cmath>

namespace meterbridge::scripted {
namespace {

/// Checks the time, and then the registers from the kind on.
void check_event(Bench& bench, size_t index, const char* time, std::string_view rest) {
    CAPTURE(index);
    const Buffer event = bench.read(index, 3000, 8);
    CHECK(u32_at(event, 0) == (time == nullptr ? 0 : time_at(time)));
    CHECK(Buffer(event.begin() + 4, event.end()) == bytes_of(rest));
}

void check_events_end_at(Bench& bench, size_t count) {
    bench.region = 3000;
    CHECK(bench.count() == count);
    check_event(bench, count, nullptr, "0000 0000 7FC00000 0000 0000");
}

/// Each harmonic that the meter has is 100 times its channel plus its order, times `scale`.
void check_harmonics(Meter& meter, unsigned last_order, double scale) {
    Bench bench(meter);
    for (unsigned channel = 0; channel < 6; ++channel) {
        const Buffer block = bench.read(0, 1000 + 200 * channel, 124);
        for (unsigned order = 2; order <= 63; ++order) {
            CAPTURE(channel);
            CAPTURE(order);
            const float value = float_at(block, 2 * (order - 2));
            CHECK((order > last_order ? std::isnan(value) : value == doctest::Approx((100 * channel + order) * scale)));
        }
    }
}

/// Alarm n has the type n % 29 + 1, and came n minutes after noon.
void put_delta_alarm(Delta& delta, unsigned slot, unsigned number) {
    delta.put(0xB700 + slot, {static_cast<uint16_t>((number % 29 + 1) << 8 | 3)});
    delta.put(0xB8F4 + 4 * slot, {0x190C, 31, static_cast<uint16_t>((12 + number / 60) << 8 | number % 60), 7});
}

TEST_CASE("A Delta's 500 alarms are served newest first, wherever the newest lies") {
    Delta delta;
    for (unsigned number = 0; number < 500; ++number) {
        put_delta_alarm(delta, (number + 123) % 500, number);
    }
    Bench bench(delta);
    check_event(bench, 0, "2025-12-31 20:19:07", "0001 0007 7FC00000 0003 0000");
    check_event(bench, 499, "2025-12-31 12:00:07", "0002 0001 7FC00000 0003 0000");
    check_events_end_at(bench, 500);
    CHECK(bench.read(400, 3000 + 99 * 8, 8) == bench.read(499, 3000, 8));
}

TEST_CASE("An alarm that pushes the others along at any step of a fetch pairs no type with another's time") {
    for (size_t step = 0; step < 10; ++step) {
        CAPTURE(step);
        Delta delta;
        const auto fill = [&](unsigned alarms) {
            for (unsigned slot = 0; slot < alarms; ++slot) {
                put_delta_alarm(delta, slot, alarms - 1 - slot);
            }
        };
        fill(40);
        Bench bench(delta);
        bench.world.run_for(5s);
        bench.before_request(bench.requests + step, [&] { fill(41); });
        bench.region = 3000;
        const size_t count = bench.count();
        CHECK(count >= 40);
        for (size_t index = 0; index < count; ++index) {
            const Buffer event = bench.read(index, 3000, 8);
            const size_t number = count - 1 - index;
            CHECK(u32_at(event, 0) == time_at("2025-12-31 12:00:07") + 60 * static_cast<int64_t>(number));
            CHECK(word_at(event, 6) == number % 29 + 1);
        }
    }
}

TEST_CASE("A DEIF's alarms are sorted by time, with each value scaled as its variable is") {
    Meter deif("deif-mic");
    deif.put(0x0105, {0, 20'000, 100, 200});
    deif.put(0x0355, {9, 2500, 2025, 6, 1, 8, 0, 0});
    deif.put(0x0365, {17, static_cast<uint16_t>(-2), 2025, 6, 2, 9, 30, 15});
    deif.put(0x036D, {1, 1000, 2025, 2, 30, 0, 0, 0});
    deif.put(0x0395, {0, 4950, 2024, 12, 31, 23, 59, 59});
    Bench bench(deif);
    check_event(bench, 0, "2025-06-02 09:30:15", "0003 0011 C67A0000 0000 0000"); // -16000 W
    check_event(bench, 1, "2025-06-01 08:00:00", "0002 0009 42C80000 0000 0000"); // 100 A
    check_event(bench, 2, "2024-12-31 23:59:59", "0005 0000 42460000 0000 0000"); // 49.5 Hz
    check_events_end_at(bench, 3);
    for (const unsigned address : {1000U, 4000U, 6000U}) {
        CHECK(exception_in(bench.ask(0, address, 8)) == ExceptionCode::illegal_address);
    }
}

TEST_CASE("An RI-F500's events are the last of each kind, with their counts") {
    RiF500 meter;
    meter.put(0x07E0, {0x1903, 0x0506, 0x0708, 12, 0x1903, 0x0505, 0x0000, 11});
    meter.put(0x07F0, {0x1904, 0x0100, 0x0001, 40'000});
    Bench bench(meter);
    check_event(bench, 0, "2025-04-01 00:00:01", "0009 0004 7FC00000 9C40 0000");
    check_event(bench, 1, "2025-03-05 06:07:08", "0008 0000 7FC00000 000C 0000");
    check_event(bench, 2, "2025-03-05 05:00:00", "0008 0001 7FC00000 000B 0000");
    check_events_end_at(bench, 3);
}

TEST_CASE("An Eastron's events are read from BCD, and type 99 is an empty slot") {
    Meter eastron("eastron-x96");
    eastron.most_registers = 50;
    for (unsigned slot = 0; slot < 30; ++slot) {
        eastron.put(0x0500 + 4 * slot, words_of(bytes_of("99 00 25 01 01 00 00 00")));
    }
    eastron.put(0x0500,
                words_of(bytes_of("66 00 25 11 30 23 59 58  29 01 25 10 09 12 00 10  12 01 25 1A 09 12 00 10")));
    eastron.put(0x0574, words_of(bytes_of("00 02 17 01 02 03 04 05")));
    Bench bench(eastron);
    check_event(bench, 0, "2025-11-30 23:59:58", "0009 0042 7FC00000 0000 0000");
    check_event(bench, 1, "2025-10-09 12:00:10", "0005 001D 7FC00000 0000 0000");
    check_event(bench, 2, "2017-01-02 03:04:05", "0001 0000 7FC00000 0000 0000");
    check_events_end_at(bench, 3);
}

TEST_CASE("A Delta's harmonics reach the 31st") {
    Delta delta;
    check_harmonics(delta, 31, 1);
}

TEST_CASE("An RI-F500's harmonics reach the 63rd") {
    RiF500 meter;
    for (unsigned place = 0; place < 62 * 6; ++place) {
        meter.registers[0x0588 + place] = static_cast<uint16_t>(100 * (place % 6) + 2 + place / 6);
    }
    check_harmonics(meter, 63, 0.01);
}

TEST_CASE("An Eastron's harmonics reach the 31st") {
    Meter eastron("eastron-x96");
    eastron.most_registers = 50;
    unsigned channel = 0;
    for (const unsigned address : {0x0192U, 0x020EU, 0x028AU, 0x0306U, 0x0382U, 0x03FEU}) {
        for (unsigned order = 2; order <= 63; ++order) {
            const auto bits = std::bit_cast<uint32_t>(static_cast<float>(100 * channel + order));
            eastron.put(address + 2 * (order - 2), {static_cast<uint16_t>(bits >> 16), static_cast<uint16_t>(bits)});
        }
        ++channel;
    }
    check_harmonics(eastron, 31, 1);
}

TEST_CASE("The events and harmonics of a meter that has fallen silent are exception 0B") {
    RiF500 meter;
    Bench bench(meter, {.refresh_ms = 10'000});
    bench.read(0, 1000, 8);
    bench.read(0, 3000, 8);
    bench.answers_to_lose = SIZE_MAX;
    bench.wait_for_a_refresh();
    CHECK(exception_in(bench.ask(0, 1000, 8)) == ExceptionCode::no_response);
    CHECK(exception_in(bench.ask(0, 3000, 8)) == ExceptionCode::no_response);
}

} // namespace
} // namespace meterbridge::scripted
