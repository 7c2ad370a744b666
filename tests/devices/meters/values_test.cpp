#include "devices/profile/profile_reader.hpp"
#include "tests/devices/meters/bench.hpp"

namespace meterbridge::from_manuals {
namespace {

/// The meter holds these words in place of its usual ones, and must give these values.
void expect_with(const Manual& manual, const Entries& entries) {
    Bench bench(manual);
    bench.meter.set(entries);
    bench.poll();
    bench.expect(entries);
}

bool has_read(Bench& bench, uint8_t function, RegisterRange range) {
    const auto requests = bench.world.wire().sent_to(1);
    return std::any_of(requests.begin(), requests.end(), [&](const Pdu& request) {
        return request.function() == function && range.overlaps({request.word(1), request.word(3)});
    });
}

TEST_CASE("every meter gives its manual's values within its limits, and NaN for what it lacks") {
    for (const Manual* manual : nine_meters) {
        INFO(std::string(manual->profile));
        Bench bench(*manual);
        bench.poll();
        bench.expect_sample();
        CHECK(bench.meter.refusals == 0);
    }
}

TEST_CASE("every meter gives the same values if it refuses to read between them") {
    for (const Manual* manual : nine_meters) {
        Bench bench(*manual);
        bench.meter.is_strict = true;
        bench.poll();
        const unsigned refusals = bench.meter.refusals;
        bench.poll();
        bench.expect_sample();
        CHECK(bench.meter.refusals == refusals);
    }
}

TEST_CASE("Berg and Delta are read over ASCII within their smaller limits") {
    for (const Manual* manual : {&berg, &delta}) {
        Bench bench(*manual, "ascii", Bench::Extras::mapped);
        bench.poll();
        bench.expect_sample();
        bench.expect_extras();
        CHECK(bench.world.wire().sent.front().bytes.front() == ':');
        CHECK(bench.meter.refusals == 0);
    }
}

TEST_CASE("a map serves the quantities beyond the sample") {
    for (const Manual* manual : nine_meters) {
        Bench bench(*manual, "rtu", Bench::Extras::mapped);
        bench.poll();
        bench.expect_extras();
        bench.expect_sample();
        CHECK(bench.meter.refusals == 0);
    }
}

TEST_CASE("a name has one unit in all built-in profiles") {
    std::map<std::string, std::string> units;
    for (const std::string_view name : built_in_profile_names()) {
        const ProfilePtr profile = load_built_in_profile(name);
        for (const Quantity& quantity : profile->quantities) {
            INFO(profile->name, " ", quantity.name);
            CHECK(units.emplace(quantity.name, quantity.unit).first->second == quantity.unit);
        }
    }
}

TEST_CASE("polls never write, and keep off passwords and registers that the table lacks") {
    const std::multimap<const Manual*, Span> barred{
        {&deif, {3, {0x0100, 1}}},        {&deif, {3, {0x0154, 2}}},         {&berg, {3, {0xE0A0, 4}}},
        {&delta, {3, {0x001C, 1}}},       {&ri_f500, {3, {0x0900, 0xF700}}}, {&ri_f500, {4, {0x0900, 0xF700}}},
        {&eastron_x96, {3, {0x000E, 2}}}, {&eastron_x96, {3, {0x0018, 2}}},
    };
    for (const Manual* manual : nine_meters) {
        INFO(std::string(manual->profile));
        Bench bench(*manual, "rtu", Bench::Extras::mapped);
        bench.world.run_for(70s);
        const auto requests = bench.world.wire().sent_to(1);
        REQUIRE(!requests.empty());
        CHECK(std::all_of(requests.begin(), requests.end(), [](const Pdu& pdu) { return pdu.function() <= 4; }));
        for (auto [entry, end] = barred.equal_range(manual); entry != end; ++entry) {
            CHECK(!has_read(bench, entry->second.function, entry->second.range));
        }
    }
}

TEST_CASE("Berg gets four characters of silence before a request, and Eastron 60 ms") {
    const std::array<std::pair<const Manual*, Duration>, 3> gaps{
        {{&berg, 4166us}, {&eastron_x96, 60ms}, {&eastron_sdm630, 60ms}}};
    for (const auto& [manual, gap] : gaps) {
        Bench bench(*manual);
        bench.poll();
        for (const Wire::Sent& request : bench.world.wire().sent) {
            CHECK(request.silence >= gap);
        }
    }
}

TEST_CASE("a DEIF without transformers gives the figures of its manual's example") {
    expect_with(deif, {{0x0105, "0000 0190 0190 0005"},
                       {0x0130, "1388", "frequency", 50},
                       {0x0131, "03E7", "voltage_l1", 99.9},
                       {0x0132, "03E9", "voltage_l2", 100.1},
                       {0x0156, "0A9D 4089", "import_energy", 17'807'783'300}});
}

TEST_CASE("a DEIF's largest ratios scale the ends of its ranges") {
    expect_with(deif, {{0x0105, "0007 A120 0064 2710"}, // 500000 / 100 V, 10000 / 5 A
                       {0x0131, "FFFF", "voltage_l1", 32'767'500},
                       {0x0139, "FFFF", "current_l1", 131'070},
                       {0x0141, "8000", "active_power", -327'680e6},
                       {0x0149, "FFFF", "apparent_power", 655'350e6}});
}

TEST_CASE("a DEIF with a ratio of zero lacks what that ratio scales, and keeps the rest") {
    const std::array<Entries, 3> cases{{
        {{0x0105, "0000 0000", "voltage_l1", NAN}, {0, "", "voltage", NAN}, {0, "", "current_l1", 40}},
        {{0x0107, "0000", "voltage_l1", NAN}, {0, "", "voltage_ll", NAN}, {0, "", "current_l1", 40}},
        {{0x0108, "0000", "current_l1", NAN}, {0, "", "current", NAN}, {0, "", "voltage_l1", 9990}},
    }};
    for (Entries entries : cases) {
        entries.insert(entries.end(), {{0, "", "active_power", NAN},
                                       {0, "", "power_factor", 0.133},
                                       {0, "", "frequency", 50},
                                       {0, "", "import_energy", 17'807'783'300}});
        expect_with(deif, entries);
    }
}

TEST_CASE("a DEIF's new ratio counts at once if a client wrote it, else within a minute") {
    Bench bench(deif);
    bench.poll();
    CHECK(bench.client.ask(1, pdu_of("10 0108 0001 02 0190")) == pdu_of("10 0108 0001"));
    bench.world.run_for(2s);
    bench.expect({{0, "", "current_l1", 80}, {0, "", "active_power", -800'000}});

    bench.meter.set({{0x0108, "0064"}});
    bench.world.run_for(62s);
    bench.expect({{0, "", "current_l1", 20}, {0, "", "active_power", -200'000}});
}

TEST_CASE("a Berg's negative numbers are read in sign and magnitude as in two's complement") {
    expect_with(berg, {{0x0020, "8000 0000 0000 0AF2", "current_l1", 2.802},
                       {0x0024, "FFFF FFFF FFFF F50E", "current_l2", 2.802},
                       {0x0030, "8000 0000 0000 0384", "power_factor_l1", -0.9},
                       {0x0050, "8000 0000 000F 4240", "apparent_power_l1", 1000},
                       {0x005C, "8000 0000 0000 0000", "active_power", 0},
                       {0x0060, "8000 0000 000D BBA0", "active_power_l1", -900},
                       {0x0064, "FFFF FFFF FFF2 4460", "active_power_l2", -900},
                       {0x006C, "8000 0001 0000 0000", "reactive_power", -4'294'967.296}});
}

TEST_CASE("a Delta's power factor takes the sign of its active power in all four quadrants") {
    expect_with(delta, {{0x0144, "0000 3F80 0000 3F80 0000 BF80 0000 BF80"}, // 1, 1, -1 and -1 kW
                        {0x0132, "0000 3F00", "power_factor", 0.5},
                        {0x0134, "0000 BF00", "power_factor_l1", 0.5},
                        {0x0136, "0000 3F00", "power_factor_l2", -0.5},
                        {0x0138, "0000 BF00", "power_factor_l3", -0.5}});
}

TEST_CASE("an RI-F500's live values do not rest on its ratios") {
    Bench bench(ri_f500);
    bench.meter.set({{0x0808, "0000 0000 0000 0000 0000 0000"}});
    bench.poll();
    bench.expect_sample();
}

TEST_CASE("a value marked as not available is absent, and so is a mean of it") {
    expect_with(abb, {{0x5B02, "FFFF FFFF", "voltage_l2", NAN},
                      {0x5B14, "7FFF FFFF", "active_power", NAN},
                      {0x5B16, "FFFF FFFF", "active_power_l1", -0.01},
                      {0x5B2C, "FFFF", "frequency", NAN},
                      {0x5004, "FFFF FFFF FFFF FFFF", "export_energy", NAN},
                      {0, "", "voltage", NAN},
                      {0, "", "current", 25}});
    expect_with(gavazzi, {{0x000C, "FFFF 7FFF", "current_l1", NAN},
                          {0x0028, "FFFF FFFF", "active_power", -0.1},
                          {0x0033, "7FFF", "frequency", NAN},
                          {0, "", "current", NAN}});
}

TEST_CASE("a float that is no number, or no power factor, is absent") {
    expect_with(schneider, {{0x0BD5, "FFC0 0000", "voltage_l2", NAN}, {0xB02D, "7F80 0000", "export_energy", NAN}});
    expect_with(eastron_x96, {{0x001E, "4000 0000", "power_factor_l1", NAN}});
}

} // namespace
} // namespace meterbridge::from_manuals
