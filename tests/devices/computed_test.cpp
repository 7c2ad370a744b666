#include "devices/registers/sample_block.hpp"
#include "tests/devices/acme_site.hpp"

#include <fmt/core.h>

#include <bit>
#include <cmath>

namespace meterbridge {
namespace {

constexpr uint8_t sum_unit = 120;
constexpr const char* landlord_toml = "add = ['incomer']\nsubtract = ['a', 'b']\n";

/// A device named "sum" with these keys, before its meters: "incomer", "a", and "b" with keys of its own.
std::string sum_config(std::string_view sum, std::string_view keys_of_b = "", std::string_view rest = "") {
    std::string toml =
        fmt::format("[[line]]\nname = 'a'\nport = '/dev/a'\nbaud = 115200\ntimeout_ms = 50\nretries = 0\n"
                    "[[device]]\nname = 'sum'\n{}\n",
                    sum);
    unsigned address = 0;
    for (const std::string_view name : {"incomer", "a", "b"}) {
        toml += fmt::format("[[device]]\nname = '{}'\nline = 'a'\naddress = {}\nprofile = '{}/tests/data/term.toml'\n",
                            name, ++address, SOURCE_ROOT);
    }
    return fmt::format("{}{}\n{}", toml, keys_of_b, rest);
}

std::string served_sum(std::string_view keys = landlord_toml) {
    return fmt::format("virtual_unit = {}\n{}", sum_unit, keys);
}

struct SumSite : World {
    explicit SumSite(const std::string& toml = sum_config(served_sum())) : World(toml) {
        // Volts, watts and vars by phase and in total; hertz, neutral amperes and varh.
        hold(1, 0, {200, 250, 100, 500, -100, 50, 450, 460, 350, 20, 830, 50, 9, 900});
        hold(2, 0, {201, 251, 101, 150, 200, 40, 390, 40, 30, 15, 85, 51, 9, 200});
        hold(3, 0, {202, 252, 102, 50, 100, 10, 160, 20, 20, 5, 45, 52, 9, 800});
        hold(1, 0x0200, {0x001F, -1, -1, -1}); // 2^53 - 1
        hold(2, 0x0200, {0, 0, 0, 2});
        hold(3, 0x0200, {0, 0, 0, 3});
        for (uint8_t address = 1; address <= 3; ++address) {
            hold(address, 0x0100, {1});
            wire().devices[address] = [this, address](const Pdu& request) {
                return address == silent ? std::nullopt : memories[address](request);
            };
        }
        run_for(1500ms);
    }

    void hold(uint8_t meter, unsigned address, std::initializer_list<int> values) {
        Buffer words;
        for (const int value : values) {
            append_word(words, static_cast<uint16_t>(value));
        }
        memories.try_emplace(meter, memory_device()).first->second(write_registers_request(address, words));
    }

    uint32_t u32_at(unsigned address) {
        const Buffer bytes = client.read(sum_unit, address, 2);
        return uint32_t{word_at(bytes, 0)} << 16 | word_at(bytes, 2);
    }

    double value(std::string_view name) {
        return std::bit_cast<float>(u32_at(float_offset(find_sample_quantity(name).value())));
    }

    void expect_absent(std::initializer_list<std::string_view> names) {
        for (const std::string_view name : names) {
            INFO(std::string(name));
            CHECK(std::isnan(value(name)));
        }
    }

    std::map<uint8_t, Wire::Device> memories;
    uint8_t silent = 0;
    Peer& client = connect();
};

/// Each level has two sums, and each of them uses both of the level before.
std::string lattice_of_sums(unsigned levels) {
    std::string toml;
    for (unsigned level = 1; level <= levels; ++level) {
        const std::string left = level == 1 ? "incomer" : fmt::format("left {}", level - 1);
        const std::string right = level == 1 ? "a" : fmt::format("right {}", level - 1);
        for (const std::string_view side : {"left", "right"}) {
            toml += fmt::format("[[device]]\nname = '{} {}'\nadd = ['{}', '{}']\n", side, level, left, right);
        }
    }
    return toml;
}

} // namespace

TEST_CASE_FIXTURE(SumSite, "a computed device has the signed sums, and counters exact to the last Wh") {
    CHECK(value("active_power") == -100);
    CHECK(value("active_power_l2") == -400);
    CHECK(value("reactive_power") == 700);
    CHECK(client.read(sum_unit, 100, 4) == bytes_of("001F FFFF FFFF FFFA"));
    CHECK(client.read(sum_unit, 108, 4) == bytes_of("FFFF FFFF FFFF FF9C"));
}

TEST_CASE_FIXTURE(SumSite, "a sum's apparent power, power factor and currents follow from its powers") {
    CHECK(value("apparent_power_l1") == 500);
    CHECK(value("apparent_power") == doctest::Approx(707.1068));
    CHECK(value("power_factor_l1") == doctest::Approx(0.6));
    CHECK(value("power_factor_l2") == doctest::Approx(-0.8));
    CHECK(value("current_l1") == 2.5);
    CHECK(value("current_l2") == 2);
    CHECK(value("current_l3") == 0);
    CHECK(value("current") == 1.5);
    expect_absent({"power_factor_l3"});
}

TEST_CASE_FIXTURE(SumSite, "a sum has its first term's voltages and frequency, and lacks what does not add up") {
    CHECK(value("voltage_l2") == 250);
    CHECK(value("frequency") == 50);
    expect_absent({"current_n", "apparent_energy", "export_energy", "current_thd_l1", "active_power_demand"});
}

TEST_CASE("phases are summed only if every term is on four wires") {
    SumSite site(sum_config(served_sum(), "wiring = '1p3w'"));
    CHECK(site.value("active_power") == -100);
    CHECK(site.value("voltage_l3") == 100);
    site.expect_absent({"active_power_l1", "reactive_power_l2", "apparent_power_l1", "current_l1", "current"});
}

TEST_CASE("reactive counters are summed only among meters of one profile, also through a sum") {
    const std::string others = "[[device]]\nname = 'inner'\nadd = ['a', 'other']\n"
                               "[[device]]\nname = 'other'\nline = 'a'\naddress = 4\nprofile = 'ri-f500'\n";
    const auto offers_it = [&](std::string_view keys) {
        return config_of(sum_config(keys, "", others)).site.devices[0].offers(sample_index("import_reactive_energy"));
    };
    CHECK(offers_it("add = ['incomer', 'a']"));
    CHECK_FALSE(offers_it("add = ['other', 'a']"));
    CHECK_FALSE(offers_it("add = ['incomer', 'inner']"));
}

TEST_CASE("a sum is of its terms as they are corrected") {
    SumSite site(sum_config(served_sum(), "ct_ratio = 2\nreversed = true"));
    CHECK(site.value("active_power") == 450 - 390 + 320);
    site.expect_absent({"import_energy"});
}

TEST_CASE("while a term is stale so is the sum, whatever that term's on_stale") {
    std::string toml = sum_config(served_sum(), "on_stale = 'hold'");
    SumSite site(toml.insert(toml.find("retries"), "broadcast_address = 0\n"));
    site.silent = 3;
    site.run_for(5s);
    CHECK(site.client.ask(sum_unit, read_request(3, 36, 2)) == pdu_of("83 0B"));
    CHECK(site.client.read(sum_unit, 200, 1) == bytes_of("0002"));
    site.client.ask(0, pdu_of("06 0700 0001"));
    CHECK(site.client.ask(sum_unit, read_request(3, 36, 2)) == pdu_of("83 0B"));
    site.silent = 0;
    site.run_for(3s);
    CHECK(site.value("active_power") == -100);
}

TEST_CASE("a sum that holds its value holds one of which no term was stale") {
    SumSite site(sum_config(served_sum() + "on_stale = 'hold'"));
    site.silent = 3;
    site.run_for(5s);
    site.hold(1, 6, {1000});
    site.run_for(3s);
    CHECK(site.value("active_power") == -100);
}

TEST_CASE("a sum shows its fastest term's news, has its oldest term's time, and counts the polls of all") {
    SumSite site(sum_config(served_sum(), "poll_ms = 600000"));
    const uint32_t sequence = site.u32_at(2);
    site.hold(1, 6, {1000});
    site.run_for(10s);
    CHECK(site.value("active_power") == 450);
    CHECK(site.u32_at(0) == World::first_unix_time);
    CHECK(site.u32_at(202) > 11'000);
    CHECK(site.u32_at(2) == sequence + 20);
    CHECK(site.gateway().site().devices[0].poll_interval == 600s);
}

TEST_CASE_FIXTURE(SumSite, "a sum announces one sample for each round of polls") {
    unsigned announced = 0;
    gateway().sources(0).samples->subscribe([&](TimePoint) { ++announced; });
    run_for(20s);
    CHECK(announced == 20);
}

TEST_CASE_FIXTURE(SumSite, "after a write to a term's ratio, no sum of the older one is served") {
    CHECK(client.ask(3, pdu_of("06 0100 0002")) == pdu_of("06 0100 0002"));
    CHECK(value("active_power") == 450 - 390 - 320);
}

TEST_CASE_FIXTURE(SumSite, "a sum is served without a pause across a reload, and counts on") {
    const uint32_t sequence = u32_at(2);
    REQUIRE(sequence > 0);
    reload(sum_config(served_sum("add = ['incomer']\nsubtract = ['a']")));
    CHECK(value("active_power") == 60);
    CHECK(u32_at(2) >= sequence);
}

TEST_CASE("a sum that holds its value goes on holding it after a reload, unless its terms have changed") {
    SumSite site(sum_config(served_sum() + "on_stale = 'hold'"));
    site.silent = 3;
    site.run_for(5s);
    site.reload(sum_config(served_sum() + "on_stale = 'hold'"));
    CHECK(site.value("active_power") == -100);
    site.reload(sum_config(served_sum("add = ['a', 'b']\non_stale = 'hold'")));
    CHECK(site.client.ask(sum_unit, read_request(3, 36, 2)) != pdu_of("03 04 C2C8 0000"));
}

TEST_CASE("a term that is named twice is a warning") {
    Diagnostics diagnostics;
    CHECK(parse_config(sum_config("add = ['a']\nsubtract = ['b', 'a']"), "site.toml", diagnostics));
    CHECK(diagnostics.lines().at(0).starts_with(R"(site.toml:10: warning: subtract: "a" is a term already)"));
}

TEST_CASE("a sum of meters that have only one phase is known to lack the phases") {
    const auto site = config_of("line = [{ name = 'a', port = '/dev/a' }]\n"
                                "device = [{ name = 'sum', add = ['m'] },"
                                " { name = 'm', line = 'a', address = 1, profile = 'eastron-sdm120' }]")
                          .site;
    CHECK(site.devices.at(0).offers(sample_index("active_power")));
    CHECK_FALSE(site.devices.at(0).offers(sample_index("active_power_l1")));
}

TEST_CASE("terms are polled only for what is used of their sum") {
    SumSite site(sum_config(landlord_toml, "",
                            "[[map]]\nunit = 200\nregisters = [\n"
                            "{ address = 0, device = 'sum', quantity = 'current_l1', type = 'u16', scale = 10 },\n"
                            "{ address = 1, device = 'sum', quantity = 'online', type = 'u16' }]"));
    CHECK(site.client.read(200, 0, 2) == bytes_of("0019 0001"));
    for (const Wire::Sent& sent : site.wire().sent) {
        CHECK(sent.frame.pdu.word(1) + sent.frame.pdu.word(3) <= 8);
    }
}

TEST_CASE("a computed device is emulated, and served as SunSpec") {
    SumSite site(sum_config(served_sum(), "", "[[map]]\nunit = 201\ndevice = 'sum'\nemulate = 'eastron-x96'"));
    CHECK(site.client.ask(201, read_request(4, 0x34, 2)) == pdu_of("04 04 C2C8 0000"));
    CHECK(site.client.read(sum_unit, 40069 + 28, 2) == bytes_of("C2C8 0000"));
    CHECK(site.client.ask(sum_unit, read_request(3, 6000, 2)) == pdu_of("83 02"));
}

TEST_CASE("a term's counter whose fall to zero is not confirmed yet is no 0 in an emulation of the sum") {
    SumSite site(
        sum_config(served_sum(), "", "[[map]]\nunit = 201\ndevice = 'sum'\nemulate = 'eastron-x96'\nabsent = 'zero'"));
    const SampleSource& sum = *site.gateway().sources(0).samples;
    site.hold(3, 0x0200, {0, 0, 0, 0});
    REQUIRE(site.run_until([&] { return is_absent(sum.sample().values[sample_index("import_energy")]); }));
    CHECK(sum.sample().awaited == std::vector{sample_index("import_energy")});
    CHECK(site.client.ask(201, read_request(4, 0x48, 2)) != pdu_of("04 04 0000 0000"));
    site.run_for(2s);
    CHECK(sum.sample().awaited.empty());
}

TEST_CASE("sums nest 64 deep, and those that share their terms do not multiply the work") {
    SumSite site(sum_config(served_sum("add = ['left 63']"), "", lattice_of_sums(63)));
    CHECK(site.value("active_power") == std::ldexp(450 + 390, 62));
    CHECK_THROWS_WITH(config_of(sum_config("add = ['left 64']", "", lattice_of_sums(64))),
                      doctest::Contains("site.toml:9: error: sums nest 64 deep at most"));
}

TEST_CASE("a term's new meter or correction begins a new series of it, and of the sum") {
    const auto series = [](std::string_view keys_of_b) {
        const SiteConfig site = config_of(sum_config(served_sum(), keys_of_b)).site;
        return std::pair(site.devices.at(0).recording.meter_id, site.devices.at(3).recording.meter_id);
    };
    CHECK(series("poll_ms = 2000") == series(""));
    for (const char* change : {"meter_id = 'new'", "ct_ratio = 2", "vt_ratio = 2", "reversed = true"}) {
        CHECK(series(change).first != series("").first);
        CHECK(series(change).second != series("").second);
    }
}

TEST_CASE("a mistake in a computed device is one error, with its line and its cause") {
    const std::string other = "[[device]]\nname = 'other'\n";
    const std::vector<std::array<std::string, 3>> mistakes{
        {"add = ['sum']", "", R"(:9: error: the sums form a circle: "sum" needs "sum")"},
        {"add = ['other']", other + "add = ['a']\nsubtract = ['sum']", R"("sum" needs "other" needs "sum")"},
        {"add = ['a']\nsubtract = ['incmer']", "",
         R"(:10: error: subtract: there is no [[device]] named "incmer"; did)"},
        {"add = ['other']", other + "line = 'a'\naddress = 9", R"(:9: error: add: device "other" needs a profile)"},
        {"add = []", "", ":9: error: add: must name a device"},
        {"add = [1]", "", ":9: error: add"},
        {"add = ['a']\naddress = 7", "", ":10: error: address: a device with add or subtract is computed"},
        {"add = ['a']", "[[map]]\nunit = 200\nblocks = [{ address = 0, count = 1, device = 'sum', from = 0 }]",
         "a computed device has no registers"},
    };
    for (const auto& [keys, rest, message] : mistakes) {
        Diagnostics diagnostics;
        CHECK_FALSE(parse_config(sum_config(keys, "", rest), "site.toml", diagnostics));
        const std::vector<std::string> lines = diagnostics.lines();
        INFO(lines.at(0));
        CHECK(lines.size() == 1);
        CHECK(lines.at(0).find(message) != std::string::npos);
    }
}

} // namespace meterbridge
