#include "devices/gateway/polling_load.hpp"
#include "tests/devices/own_meter.hpp"
#include "tests/simulation/truth.hpp"

namespace meterbridge {
namespace {

constexpr std::string_view power_with_live_range = R"(type = "i16"
    settings.exponent = { address = 0x200, live = true }
    quantities.active_power = { address = 0, scale = "10 ^ exponent" }
    quantities.frequency = { address = 1 })";

constexpr std::string_view energy_in_two_reads = R"(type = "u16"
    quantities.import_energy = { address = 0, scale = 1000, plus = [{ address = 0x200, scale = 1 }] })";

} // namespace

TEST_CASE("whatever changes between frames, each value was held, and none is from before an acknowledged write") {
    const TruthReport report = simulate_polls(1, 1000);
    for (const auto& violation : report.violations) {
        FAIL_CHECK(violation.first << ": " << violation.second << " times");
    }
    CHECK(report.values_absent * 20 < report.values_checked);
    CHECK(report.reads_refused < 100);
    CHECK(report.writes_acknowledged > 200);
}

TEST_CASE("a live setting in the reply that it scales costs no read, until a refusal parts them") {
    OwnMeter meter(R"(type = "i16"
        settings.exponent = { address = 2, live = true }
        quantities.active_power = { address = 0, scale = "10 ^ exponent" })");
    meter.set(0, "0019 0000 0002");
    meter.poll();
    CHECK(meter.reads_in_a_poll() == 1);
    meter.refused = {1};
    meter.set(0, "00FA 0000 0001");
    meter.poll();
    CHECK(meter.value("active_power") == 2500);
    CHECK(meter.reads_in_a_poll() == 4);
}

TEST_CASE("a poll during which a live setting changed is repeated") {
    OwnMeter meter(power_with_live_range);
    meter.set(0, "09C4");
    meter.poll();
    meter.before_request = [&](const Pdu& request) {
        if (request.word(1) == 0) {
            meter.set(0, "00FA");
            meter.set(0x200, "0001");
        }
    };
    CHECK(meter.reads_in_a_poll() == 5);
    CHECK(meter.value("active_power") == 2500);
}

TEST_CASE("what a setting scales is absent if it never holds still, and the rest is served") {
    OwnMeter meter(power_with_live_range);
    meter.set(0, "0001 0032");
    meter.before_request = [&](const Pdu&) { ++meter.registers[0x200]; };
    meter.poll();
    CHECK(meter.lacks("active_power"));
    CHECK(meter.value("frequency") == 50);
    CHECK(meter.source().sample().awaited == std::vector{sample_index("active_power")});
    CHECK(meter.notices.at(0).starts_with("own: active_power was absent from a poll"));
}

TEST_CASE("a counter is not torn by a carry between its reads") {
    OwnMeter meter(energy_in_two_reads);
    meter.set(0, "0029");
    meter.set(0x200, "03E7");
    meter.before_request = [&](const Pdu& request) {
        if (request.word(1) == 0x200) {
            meter.set(0, "002A");
            meter.set(0x200, "0001");
        }
    };
    meter.poll();
    CHECK(meter.value("import_energy") == 42001);
}

TEST_CASE("parts that never hold still are summed only if they cannot carry") {
    for (const bool has_one_scale : {true, false}) {
        OwnMeter meter(has_one_scale
                           ? "quantities.import_energy = { address = 0, type = 'u16', plus = [{ address = 0x200 }] }"
                           : energy_in_two_reads);
        meter.before_request = [&](const Pdu&) { meter.registers[0] = ++meter.registers[0x200]; };
        meter.poll();
        CHECK(meter.lacks("import_energy") == !has_one_scale);
    }
}

TEST_CASE("the estimate of a poll has the reads and the time that the line shows") {
    for (const std::string_view profile : {power_with_live_range, energy_in_two_reads}) {
        OwnMeter meter(profile);
        meter.poll();
        const SiteConfig& site = meter.gateway().site();
        const PollCost cost = cost_of_a_poll(site, site.devices[0]);
        CHECK(meter.reads_in_a_poll() == 3);
        CHECK(cost.reads == 3);
        const Duration taken = meter.now() - meter.wire().sent.front().began + site.lines[0].settings.any_device.gap;
        CHECK(in_milliseconds(cost.time) == doctest::Approx(in_milliseconds(taken)).epsilon(0.02));
    }
}

TEST_CASE("a meter is online by its settings, if all that is polled follows from them") {
    OwnMeter meter("settings.ct = { address = 0, type = 'u16' }\nquantities.ct_primary = { formula = '5 * ct' }");
    meter.set(0, "0028");
    meter.poll();
    CHECK(meter.value("ct_primary") == 200);
    meter.is_silent = true;
    meter.run_for(20s);
    CHECK_FALSE(meter.source().has_fresh_sample(meter.now()));
}

TEST_CASE("an energy that falls to zero is absent until the next poll confirms it, across outages and reloads") {
    constexpr std::string_view profile = "quantities.import_energy = { address = 0, type = 'u16' }";
    OwnMeter meter(profile);
    meter.poll();
    CHECK(meter.value("import_energy") == 0);
    meter.set(0, "0007");
    meter.poll();
    meter.set(0, "0000");
    meter.reload(config_with(OwnMeter::site(""), profile_of(profile)));
    meter.poll();
    CHECK(meter.lacks("import_energy"));
    meter.is_silent = true;
    meter.run_for(5s);
    meter.is_silent = false;
    meter.poll();
    CHECK(meter.lacks("import_energy"));
    meter.poll();
    CHECK(meter.value("import_energy") == 0);
}

TEST_CASE("a value or a setting that is refused alone is tried within 10 s, then ever less often") {
    for (const unsigned address : {1U, 0x100U}) {
        OwnMeter meter(R"(type = "u16"
            settings.ct = { address = 0x100 }
            quantities.frequency = { address = 0 }
            quantities.current_l1 = { address = 1, scale = "ct" })",
                       address == 1 ? "poll_ms = 30000" : "");
        meter.registers = {{0, 50}, {1, 3}, {0x100, 2}};
        meter.refused = {address};
        std::vector<TimePoint> tries;
        meter.before_request = [&](const Pdu& request) {
            if (request.word(1) == address) {
                tries.push_back(meter.now());
            }
        };
        meter.run_for(1h);
        CHECK(meter.value("frequency") == 50);
        CHECK(meter.lacks("current_l1"));
        CHECK(tries.at(1) - tries.at(0) <= 10s);
        CHECK(tries.size() < 15);
        CHECK(tries.back() - tries[tries.size() - 2] >= 10min);
        CHECK(tries.back() - tries[tries.size() - 2] <= 10min + 31s);

        meter.refused.clear();
        meter.run_for(11min + 500ms);
        CHECK(meter.value("current_l1") == 6);
        meter.wire().sent.clear();
        meter.poll();
        CHECK(meter.wire().sent.back().frame.pdu == pdu_of("03 0000 0002"));
    }
}

} // namespace meterbridge
