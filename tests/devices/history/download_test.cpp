#include "tests/devices/history/bench.hpp"

#include <set>

namespace meterbridge::scripted {
namespace {

/// A full log, with no gateway between, that logs a record at each of some reads.
class ShiftingLog final : public PagedLog {
public:
    std::optional<Buffer> record(size_t index) override {
        newest += logs_at(++reads) ? 1 : 0;
        Buffer sample(size_t{2} * layout::sample_words);
        put_word(sample, 2, static_cast<uint16_t>(newest - index));
        return index < size ? std::optional(sample) : std::nullopt;
    }
    size_t count() override { return size; }

    size_t size = 0;
    size_t newest = 5000;
    size_t reads = 0;
    std::function<bool(size_t)> logs_at;
};

/// The time from the start of each request to the end of its reply, and the silence that must follow.
Duration line_time_of(Bench& bench, Meter& meter, size_t first, const std::function<bool(const Pdu&)>& counts) {
    const Wire& wire = bench.world.wire();
    Duration total{};
    for (size_t index = first; index < wire.sent.size(); ++index) {
        if (const Wire::Sent& sent = wire.sent[index]; counts(sent.frame.pdu)) {
            total += sent.ended - sent.began + 2 * wire.settings().device(1).gap +
                     wire.settings().wire_time(meter.answer(sent.frame.pdu).size(), wire.settings().any_device);
        }
    }
    return total;
}

TEST_CASE("A paging download uses 80% or more of the line time that polls and clients leave, and they go on") {
    Delta delta;
    RiF500 ri_f500;
    for (LoggingMeter* meter : std::array<LoggingMeter*, 2>{&delta, &ri_f500}) {
        CAPTURE(meter->profile);
        meter->log(5000);
        Bench bench(*meter, {.poll_ms = 1000});
        bench.pause_while_busy = 10ms;
        bench.count();
        const size_t first = bench.world.wire().sent.size();
        const TimePoint began = bench.world.now();
        const uint32_t polls = u32_at(bench.client.read(virtual_unit, 2, 2), 0);
        const std::vector<Logged> truth = meter->truth();
        const size_t records = meter == &delta ? 1500 : 500;
        for (size_t index = 0; index < records; ++index) {
            REQUIRE(logged_in(bench.read(index, 6000)) == truth[index]);
            if (index % 100 == 50) {
                const TimePoint asked = bench.world.now();
                bench.client.read(1, 0, 1);
                CHECK(bench.world.now() - asked < 1s);
            }
        }
        const Duration elapsed = bench.world.now() - began;
        CHECK(u32_at(bench.client.read(virtual_unit, 2, 2), 0) - polls >= elapsed / 1s - 1);

        // Only the first read of each record counts: the checks and the set-up reads do not.
        std::set<Buffer> seen;
        const Duration useful = line_time_of(bench, *meter, first, [&](const Pdu& request) {
            return request.function() != 3 && seen.emplace(request.bytes().begin(), request.bytes().end()).second;
        });
        const Duration others = line_time_of(bench, *meter, first, [](const Pdu& request) {
            return request.function() == 3 && request.word(1) != 0x055B && request.word(1) != 0x0808;
        });
        CHECK(100 * useful / (elapsed - others) >= 80);
    }
}

TEST_CASE("A walk through a Berg's log leaves the line idle for less than a fifth of the time, and polls go on") {
    Berg berg;
    berg.log(150);
    Bench bench(berg, {.poll_ms = 1000});
    const TimePoint began = bench.world.now();
    CHECK(bench.count() == 150);
    const Duration elapsed = bench.world.now() - began;
    CHECK(u32_at(bench.client.read(virtual_unit, 2, 2), 0) >= elapsed / 1s - 1);
    CHECK(100 * line_time_of(bench, berg, 0, [](const Pdu&) { return true; }) / elapsed >= 80);
}

TEST_CASE("The records at hand take under 1 MiB, however many were read, and the newest stay among them") {
    constexpr size_t bookkeeping = 112; // a map's node, a buffer's slack and a place in a queue
    Delta delta;
    delta.parameters = std::vector<uint16_t>(17, 10);
    delta.log(20'000);
    Bench bench(delta);
    bench.pause_while_busy = 10s;
    for (size_t index = 0; index < 7000; index += index < 20 ? 1 : 30) {
        bench.read(index, 6000, 2);
    }
    const auto is_at_hand = [&](size_t index) { return !exception_in(bench.ask(index, 6000, 2)); };
    size_t at_hand = 0;
    for (size_t index = 0; index < 7500; index += 50) {
        at_hand += is_at_hand(index) ? 50 : 0;
    }
    CHECK(at_hand * (6 + 4 * 17 + bookkeeping) < 1024 * 1024);
    CHECK(is_at_hand(19));
    CHECK_FALSE(is_at_hand(100));
}

TEST_CASE("An export of a full log that keeps logging has no record twice and none missing") {
    for_each_logging_meter([](const auto& make) {
        const auto meter = make();
        meter->capacity = 150;
        meter->log(200);
        Bench bench(*meter, {.refresh_ms = 1000});
        const size_t requests_per_record = meter->profile == "berg-ubn" ? 211 : 23;
        for (size_t request = 40; request < 2000; request += requests_per_record) {
            bench.before_request(request, [&] { meter->log(); });
        }
        const std::vector<Logged> taken = bench.download();
        REQUIRE(!taken.empty());
        CHECK(taken.front().energy >= 200);
        CHECK(taken.back().energy <= meter->truth().back().energy);
        CHECK(taken.front().energy - taken.back().energy + 1 == std::ssize(taken));
        CHECK(std::adjacent_find(taken.begin(), taken.end(), [](const Logged& later, const Logged& earlier) {
                  return later.energy != earlier.energy + 1;
              }) == taken.end());
    });
}

TEST_CASE("An export begins again when the log is cleared halfway") {
    RiF500 meter;
    meter.log(150);
    Bench bench(meter);
    bench.before_request(120, [&] {
        meter.clear();
        meter.log(130);
    });
    const std::vector<Logged> taken = bench.download();
    CHECK(taken == meter.truth());
}

TEST_CASE("A long export ends, and does not begin again, when its last record falls off the end of a full log") {
    for (size_t size = 1500; size < 1504; ++size) {
        CAPTURE(size);
        ShiftingLog log;
        log.size = size;
        log.logs_at = [](size_t read) { return read % 9 == 0; };
        const std::vector<Buffer> records = download_records(log, [](const auto&) { return true; });
        CHECK(u32_at(records.front(), 0) == 5000);
        CHECK(u32_at(records.back(), 0) == 5001 - records.size());
        CHECK(u32_at(records.back(), 0) <= log.newest - size + 1);
    }
}

TEST_CASE("An export gives up on a log that never holds still") {
    ShiftingLog log;
    log.size = 1000;
    log.logs_at = [](size_t) { return true; };
    CHECK_THROWS_AS(download_records(log, [](const auto&) { return true; }), std::runtime_error);
}

} // namespace
} // namespace meterbridge::scripted
