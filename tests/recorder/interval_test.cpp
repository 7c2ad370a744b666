#include "devices/recorder/capacity.hpp"
#include "tests/recorder/recorded_site.hpp"

#include <cmath>
#include <fstream>

namespace meterbridge::scripted {
namespace {

constexpr int64_t one_day = 86400;

std::vector<StoredRecord> records_in(const ScratchFile& file, Archive archive = Archive::log) {
    RecordQuery query{{"acme", Origin::recorder, archive}};
    return RecordReader(file.path).next_records(query, 1000);
}

TEST_CASE("A record has the mean, minimum and maximum of its polls, and the counters of the last") {
    const ScratchFile file;
    RecordedSite site(file);
    for (const uint32_t watts : {10, 20, 30, 40, 1000, 60, 70, 80, 90, 0}) {
        site.set_power(watts);
        site.set_energy((uint64_t{1} << 52) + 100 - watts);
        site.run_for(site.now() == TimePoint{} + 1000h ? 500ms : 1s);
    }
    site.run_for(600ms);
    CHECK(site.times() == Numbers{10});
    CHECK(site.stored("active_power", "1") == Numbers{140, 0, 1000});
    CHECK(site.stored("import_energy - (1 << 52)", "1") == Numbers{100, 100, 100});
    CHECK(site.stored("frequency IS NULL AND export_energy IS NULL AND source = 'recorder'") == Numbers{1});

    site.client.ask(101, pdu_of("06 012E 0002"));
    const Buffer record = site.client.read(101, 6000, 120);
    CHECK(u32_at(record, 0) == World::first_unix_time + 10);
    CHECK(float_at(record, 4) == 230);
    CHECK(float_at(record, 36) == 1000);
    CHECK(u32_at(record, 92) == 2);
    CHECK(float_at(record, 94) == 1);
    CHECK(i64_at(record, 100) == (int64_t{1} << 52) + 100);
    CHECK(std::isnan(float_at(site.client.read(101, 0, 120), 94)));
    CHECK(u32_at(site.client.read(101, 6200, 2), 0) == 0);
    CHECK(site.client.read(101, 310, 6) == bytes_of("0000 0001 0000 0000 FFFF FFFF"));
}

TEST_CASE("An interval without a good poll has no record, whatever on_stale, and coverage counts the polls") {
    const ScratchFile file;
    RecordedSite site(file, "on_stale = 'hold'");
    site.run_for(13500ms);
    site.is_silent = true;
    site.run_for(24s);
    site.is_silent = false;
    site.run_for(13s);
    CHECK(site.times() == Numbers{10, 20, 40, 50});
    CHECK(site.stored("round(coverage * 100)") == Numbers{100, 40, 20, 100});
}

TEST_CASE("A client finds the recorder's records by their time, and pages on while more arrive") {
    const ScratchFile file;
    RecordedSite site(file);
    site.run_for(505s);
    const auto time_at_index = [&](uint16_t index) {
        site.client.ask(101, write_registers_request(301, Buffer{0, static_cast<uint8_t>(index)}));
        const Buffer record = site.client.read(101, 6000, 4);
        CHECK(u32_at(record, 2) == index);
        return u32_at(record, 0) == 0 ? 0 : u32_at(record, 0) - World::first_unix_time;
    };
    site.client.ask(101, pdu_of("10 0130 0002 04 6955 BAC7")); // 455 s after the beginning
    for (uint16_t index = 0; index <= 45; ++index) {
        CHECK(time_at_index(index) == 450 - 10 * index);
        site.run_for(4s);
    }
    site.client.ask(101, pdu_of("06 012F 0001"));
    CHECK(site.client.ask(101, pdu_of("03 1770 0002")) == pdu_of("83 02"));
}

TEST_CASE("A reload keeps the running interval, and a new meter_id begins a series with polls of its own") {
    const ScratchFile file;
    RecordedSite site(file);
    site.set_power(100);
    site.run_for(4500ms);
    site.reload_with("max_age_ms = 40000");
    site.set_power(200);
    site.run_for(10s);
    site.reload_with("meter_id = 'second'");
    site.set_power(7);
    site.run_for(6s);
    CHECK(site.stored("active_power", "statistic != 0") == Numbers{100, 200, 7, 7});
    const auto records = records_in(file);
    REQUIRE(records.size() == 2);
    CHECK(records[0].coverage == 1);
    CHECK(records[0].series != records[1].series);
    CHECK(file.column("SELECT id FROM series WHERE meter_id LIKE 'second%'") == Numbers{records[1].series});
}

TEST_CASE("A profile that reads the billed counters in another way begins a series, and no other change does") {
    const ScratchFile file;
    const std::string profile = file.path + ".toml";
    const auto series_with = [&](const std::string& entries) {
        std::ofstream(profile) << "type = 'u32'\n" << entries;
        return config_of("line = [{ name = 'a', port = '/dev/a' }]\n"
                         "device = [{ name = 'm', line = 'a', address = 1, profile = '" +
                         profile + "' }]")
            .site.devices.at(0)
            .recording.meter_id;
    };
    const std::string ct = "settings.ct = { address = 8 }\n";
    const std::string energy = "quantities.import_energy = { address = 0, scale = 'ct / 5' }\n";
    const std::string first = series_with(ct + energy);
    // Files hold it. This is FNV-1a of "(3 0 u32 2 0000 0;ct/5;3 8 u32 2 0000 0;)()", worked out in Python.
    CHECK(first == " (counters 311437984427067767)");
    CHECK(series_with("settings.vt = { address = 6 }\n" + ct + energy + "quantities.frequency = { address = 2 }") ==
          first);
    CHECK(series_with(ct + "quantities.import_energy = { address = 0, scale = 'ct/5', max = 99 }") == first);

    const std::vector<std::string> others{
        "settings.ct = { address = 10 }\n" + energy,
        "word_order = 'low-first'\n" + ct + energy,
        "function = 4\n" + ct + energy,
        ct + "quantities.import_energy = { address = 2, scale = 'ct / 5' }",
        ct + "quantities.import_energy = { address = 0, scale = 'ct / 5', type = 'f32' }",
        ct + "quantities.import_energy = { address = 0, scale = 'ct * 5' }",
        ct + "quantities.export_energy = { address = 0, scale = 'ct / 5' }",
        "quantities.import_energy = { address = 0 }",
        "quantities.import_energy = { address = 0, scale = 10 }",
        "quantities.import_energy = { address = 0, plus = [{ address = 2 }] }",
        "based_on = 'sunspec'\nwithout = 'chain'",
        "based_on = 'sunspec'",
        "fields.day = { address = 0 }\nquantities.import_energy = { formula = 'day' }",
        "fields.day = { address = 0, scale = 10 }\nquantities.import_energy = { formula = 'day' }",
    };
    std::set<std::string> all{first};
    for (const std::string& entries : others) {
        CAPTURE(entries);
        CHECK(all.insert(series_with(entries)).second);
    }
}

TEST_CASE("A shorter interval takes effect at once, without the polls from before its beginning") {
    const ScratchFile file;
    RecordedSite site(file, "", {.interval = 1h});
    site.set_power(100);
    site.run_for(25500ms);
    site.config.interval = 10s;
    site.reload_with("");
    site.set_power(7);
    site.run_for(5s);
    CHECK(site.times() == Numbers{30});
    CHECK(site.stored("active_power") == Numbers{7});
}

TEST_CASE("A computed device is recorded, and one with record = false is not") {
    const ScratchFile file;
    RecordedSite site(file, "record = false\n[[device]]\nname = 'sum'\nadd = ['acme']\nvirtual_unit = 102");
    site.run_for(11s);
    CHECK(site.stored("device = 'sum'") == Numbers{1});
    CHECK(site.client.ask(101, pdu_of("03 1770 0002")) == pdu_of("83 02"));
    const Buffer record = site.client.read(102, 6000, 120);
    CHECK(float_at(record, 36) == -1000);
    CHECK(float_at(record, 94) == 1);
    CHECK(site.client.ask(102, pdu_of("03 0BB8 0008")) == pdu_of("83 02"));
}

TEST_CASE("After the clock was set back, nothing is recorded or changed until it has caught up") {
    const ScratchFile file;
    RecordedSite site(file);
    site.set_power(1);
    site.run_for(35500ms);
    site.rig.clock_ahead = -300;
    site.set_power(2);
    site.run_for(1min);
    CHECK(site.rig.store().status().fault.starts_with("the clock is before the newest record"));
    site.run_for(4min + 5s);
    CHECK(site.times() == Numbers{10, 20, 30, 40});
    CHECK(site.stored("active_power") == Numbers{1, 1, 1, 2});
    CHECK(site.rig.store().status().fault.empty());
    CHECK(site.rig.log.size() == 2);
}

TEST_CASE("A jump forward leaves a gap, and records of a clock that was not synchronised are marked") {
    const ScratchFile file;
    RecordedSite site(file);
    site.rig.is_clock_synchronised = false;
    site.run_for(15500ms);
    site.rig.clock_ahead = 1000;
    site.rig.is_clock_synchronised = true;
    site.run_for(15s);
    CHECK(site.times() == Numbers{10, 20, 1020, 1030});
    Numbers marks;
    for (const StoredRecord& record : records_in(file)) {
        marks.push_back(record.marks.is_unsynchronised ? 1 : 0);
    }
    CHECK(marks == Numbers{1, 1, 0, 0});
}

TEST_CASE("A record over a day ahead holds up recording only until the clock is synchronised") {
    const ScratchFile file;
    RecordedSite site(file);
    site.rig.is_clock_synchronised = false;
    site.rig.clock_ahead = 2 * one_day;
    site.run_for(15s);
    site.rig.clock_ahead = 0;
    site.run_for(20s);
    CHECK(site.times() == Numbers{2 * one_day + 10});
    site.rig.is_clock_synchronised = true;
    site.run_for(16s);
    CHECK(site.times() == Numbers{40, 50, 2 * one_day + 10});
    CHECK(u32_at(site.client.read(101, 6000, 2), 0) == World::first_unix_time + 50);
}

TEST_CASE("A daily record is the last of a local day, also when summer time begins or ends") {
    const CentralEuropeanTime zone;
    const std::map<const char*, std::vector<const char*>> midnights{
        {"2026-03-28 12:00:00", {"2026-03-28 23:00:00", "2026-03-29 22:00:00"}},
        {"2026-10-24 12:00:00", {"2026-10-24 22:00:00", "2026-10-25 23:00:00"}}};
    for (const auto& [start, ends] : midnights) {
        const ScratchFile file;
        RecordedSite site(file, "poll_ms = 600000", {.interval = 1h});
        site.rig.clock_ahead = time_at(start) - World::first_unix_time;
        site.run_for(40h + 1s);
        CHECK(site.times().size() == 40);
        CHECK(u32_at(site.client.read(101, 4000, 2), 0) == time_at(ends[1]));
        CHECK(u32_at(site.client.read(101, 4200, 2), 0) == time_at(ends[0]));
        CHECK(u32_at(site.client.read(101, 4400, 2), 0) == 0);
    }
}

TEST_CASE("A day whose end the bridge missed is closed with its last record, and remembers a counter's reset") {
    const CentralEuropeanTime zone;
    const ScratchFile file;
    {
        RecordedSite site(file);
        for (const uint64_t energy : {500, 600, 3, 700, 800, 900, 1000}) {
            site.set_energy(energy);
            site.run_for(4500ms);
        }
        CHECK(site.stored("import_energy") == Numbers{3, 800, 1000});
    }
    RecordedSite site(file);
    site.is_silent = true;
    site.rig.clock_ahead = 5 * one_day;
    site.run_for(11s);
    const auto days = records_in(file, Archive::daily);
    REQUIRE(days.size() == 1);
    CHECK(days[0].time == World::first_unix_time + 30);
    CHECK(days[0].marks.fell == CounterSet{1});

    // The reset was before the second record, so it does not spoil a bill that begins there.
    std::vector<CounterSet> falls;
    RecordReader(file.path).visit_readings("acme", Origin::recorder, {World::first_unix_time + 20},
                                           [&](const StoredRecord& reading) { falls.push_back(reading.marks.fell); });
    CHECK(falls == std::vector<CounterSet>(2));
}

TEST_CASE("keep_days counts the days that have records, so a jump of the clock prunes nothing") {
    const ScratchFile file;
    RecordedSite site(file, "", {.interval = 10s, .keep_days = 3});
    for (const int64_t day : {0, 1000, 2000}) {
        site.rig.clock_ahead = day * one_day + 43200;
        site.run_for(20s);
    }
    const std::string days = "DISTINCT (time - " + std::to_string(World::first_unix_time) + ") / 86400";
    CHECK(site.stored(days) == Numbers{0, 1000, 2000});
    site.rig.clock_ahead += one_day;
    site.run_for(21s);
    CHECK(site.stored(days) == Numbers{1000, 2000, 2001});
    CHECK(records_in(file, Archive::daily).size() == 3);
}

TEST_CASE("The file stays within max_mib, holds about the days foretold, and keeps its daily records longest") {
    const ScratchFile file;
    RecordedSite site(file, "", {.interval = 1s, .max_bytes = 1 << 20});
    for (const int64_t day : {0, 1, 2}) {
        site.rig.clock_ahead = day * one_day + 43200;
        site.run_for(day == 2 ? 4500s : 100s);
    }
    CHECK(std::filesystem::file_size(file.path) + std::filesystem::file_size(file.path + "-wal") <= 1100 << 10);
    const Numbers times = site.times();
    CHECK(times.back() - times.front() == std::ssize(times) - 1);
    CHECK(times.front() > 2 * one_day);
    CHECK(records_in(file, Archive::daily).size() == 2);
    const auto foretold = days_that_fit(site.gateway().site(), 5min, 1 << 20).value_or(0);
    CHECK(foretold * 288 <= times.size());
    CHECK(foretold * 288 >= times.size() * 2 / 3);
}

TEST_CASE("The recorder's keys are checked") {
    const auto error_of = [](const std::string& keys) {
        Diagnostics diagnostics;
        parse_config(acme_config("[recorder]\n" + keys), "site.toml", diagnostics);
        return diagnostics.has_errors() ? diagnostics.lines().front() : "";
    };
    CHECK(error_of("mirror = false").find("path") != std::string::npos);
    for (const std::string key : {"interval_ms = 999", "interval_ms = 7000", "interval_ms = 1500",
                                  "interval_ms = 7200000", "keep_days = 0", "max_mib = 0"}) {
        CHECK(error_of("path = 'a'\n" + key).find(key.substr(0, key.find(' '))) != std::string::npos);
    }
    Diagnostics diagnostics;
    const auto config =
        parse_config("[[line]]\nname = 'a'\nport = '/dev/a'\n[[device]]\nname = 'm'\nline = 'a'\naddress = 1\n"
                     "profile = 'deif-mic'\n[recorder]\npath = 'a.db'",
                     "/etc/site.toml", diagnostics);
    REQUIRE(config);
    CHECK(config->recorder->path == "/etc/a.db");
    CHECK(config->site.devices[0].is_polled());
}

} // namespace
} // namespace meterbridge::scripted
