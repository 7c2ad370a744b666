#include "tests/recorder/rig.hpp"

namespace meterbridge::scripted {
namespace {

/// One run of a bridge with a recorder, over a meter and a file that outlast it.
struct MirrorBench {
    MirrorBench(Meter& meter, const ScratchFile& scratch, RecorderConfig config = {}, Duration start = 0s)
        : file(scratch),
          bench(meter, {.device = std::string("utc_offset = '+00:00'\n[recorder]\npath = 'unused'\nmirror = ") +
                                  (config.mirror ? "true" : "false")}) {
        bench.answers_may_wait = true;
        bench.world.run_for(start);
        config.path = file.path;
        rig.emplace(bench.world, config);
    }

    void reload(const std::string& meter_id) {
        SiteConfig site = bench.world.gateway().site();
        site.devices.at(0).recording.meter_id = meter_id;
        bench.world.gateway().configure(site, bench.world.now());
        rig->configure({.path = file.path});
    }

    const ArchiveState& state() {
        static const ArchiveState unknown;
        const ArchiveState* known = rig->store().state_of({"meter", Origin::meter, Archive::log});
        return known != nullptr ? *known : unknown;
    }

    void run_until_whole() {
        REQUIRE(bench.world.run_until([&] { return state().progress.is_whole; }, 3h));
    }

    void cut_off() { bench.world.wire().devices.clear(); }

    const ScratchFile& file;
    Bench bench;
    std::optional<RecorderRig> rig;
};

std::vector<Logged> joined(std::vector<Logged> newer, const std::vector<Logged>& older) {
    newer.insert(newer.end(), older.begin(), older.end());
    return newer;
}

TEST_CASE("A meter's log is copied unasked, and is served at once after a restart while the meter is away") {
    for_each_logging_meter([](const auto& make) {
        const auto meter = make();
        meter->log(150);
        const ScratchFile file;
        MirrorBench(*meter, file).run_until_whole();
        MirrorBench later(*meter, file);
        later.cut_off();
        CHECK_FALSE(exception_in(later.bench.ask(149, 6000, 120)));
        CHECK(later.bench.download() == meter->truth());
        CHECK(later.bench.count() == 150);
        later.bench.select(1, meter->truth()[77].time + 1);
        CHECK(logged_in(later.bench.read(1, 6000)) == meter->truth()[78]);
    });
}

TEST_CASE("The mirror keeps what the meter overwrites or clears, in the order of logging whatever the stamps") {
    for_each_logging_meter([](const auto& make) {
        const auto meter = make();
        meter->capacity = 30;
        meter->log(30);
        std::vector<Logged> all = meter->truth();
        const ScratchFile file;
        MirrorBench site(*meter, file);
        CHECK(site.bench.page_through() == all);
        for (int round = 0; round < 4; ++round) {
            if (round == 2) {
                meter->clear();
                meter->clock -= 100 * meter->interval;
            }
            meter->log(12);
            const std::vector<Logged> truth = meter->truth();
            all = joined({truth.begin(), truth.begin() + 12}, all);
            site.bench.wait_for_a_refresh();
            CHECK(site.bench.page_through() == all);
        }
    });
}

/// After the disturbance the file must hold all that the meter has, and nothing twice, wrong or out of order.
void disturb_each_step_of_a_copy(const std::function<void(LoggingMeter&)>& disturb) {
    for_each_logging_meter([&](const auto& make) {
        for (size_t step = 3; step < 120; step += 7) {
            CAPTURE(step);
            const auto meter = make();
            meter->capacity = 45;
            meter->log(45);
            const std::vector<Logged> before = meter->truth();
            const ScratchFile file;
            MirrorBench site(*meter, file);
            site.bench.ask(0, 6000, 120);
            site.bench.before_request(step, [&] { disturb(*meter); });
            REQUIRE(site.bench.world.run_until([&] { return site.bench.requests > step; }, 10h));
            site.bench.wait_for_a_refresh();
            site.cut_off();
            const std::vector<Logged> truth = meter->truth();
            const std::vector<Logged> served = site.bench.page_through();
            REQUIRE(served.size() >= truth.size());
            const auto older = served.begin() + std::ssize(truth);
            CHECK(std::vector(served.begin(), older) == truth);
            const auto is_later = [](const Logged& a, const Logged& b) { return a.time > b.time; };
            CHECK(std::adjacent_find(served.begin(), served.end(), std::not_fn(is_later)) == served.end());
            CHECK(std::all_of(older, served.end(), [&](const Logged& record) {
                return std::count(before.begin(), before.end(), record) == 1;
            }));
        }
    });
}

TEST_CASE("A log that wraps in the middle of a copy is mirrored rightly") {
    disturb_each_step_of_a_copy([](LoggingMeter& meter) { meter.log(7); });
}

TEST_CASE("A log that is cleared in the middle of a copy is mirrored rightly") {
    disturb_each_step_of_a_copy([](LoggingMeter& meter) {
        meter.clear();
        meter.log(5);
    });
}

TEST_CASE("A copy goes newest first, and one that was cut short resumes, also after the meter has logged more") {
    RiF500 meter;
    meter.log(600);
    const ScratchFile file;
    size_t copied = 0;
    for (const size_t enough : {200, 300}) {
        MirrorBench site(meter, file);
        site.bench.world.run_until([&] { return site.state().count >= enough; }, 1h);
        copied = site.state().count;
        CHECK(file.column("SELECT max(import_energy) FROM records").at(0) == meter.truth().front().energy);
        meter.log(150);
    }
    MirrorBench site(meter, file);
    site.run_until_whole();
    CHECK(site.bench.requests_with(0x14) < (900 - copied) * 5 / 4 + 100);
    site.cut_off();
    CHECK(site.bench.page_through() == meter.truth());
}

TEST_CASE("What is not copied yet comes from the meter, and is never shown as the end of the log") {
    RiF500 meter;
    meter.log(32'000);
    const std::vector<Logged> truth = meter.truth();
    const ScratchFile file;
    MirrorBench site(meter, file);
    site.bench.world.run_for(1min);
    CHECK(logged_in(site.bench.read(31'999, 6000)) == truth.back());
    CHECK(site.bench.count() == 32'000);
    site.bench.select(0, truth[20'000].time);
    CHECK(logged_in(site.bench.read(1, 6000)) == truth[20'001]);
    CHECK(site.state().count < 1000);

    site.bench.select(0);
    site.cut_off();
    CHECK(exception_in(site.bench.await(5000, 6000, 120)) == ExceptionCode::no_response);
    CHECK(logged_in(site.bench.read(100, 6000)) == truth[100]);
}

TEST_CASE("Mirrored records keep the ratios of the moment when they were copied") {
    RiF500 meter;
    meter.log(10);
    const std::vector<Logged> before = meter.truth();
    const ScratchFile file;
    MirrorBench site(meter, file);
    site.run_until_whole();
    meter.change_setup();
    meter.log();
    site.bench.wait_for_a_refresh();
    CHECK(site.bench.page_through() == joined({{meter.clock, 22}}, before));
}

TEST_CASE("What was pruned is not copied again") {
    RiF500 meter;
    meter.interval = 3600;
    meter.log(24 * 30 - 1);
    const std::vector<Logged> truth = meter.truth();
    const ScratchFile file;
    for (const unsigned days : {2, 2, 400}) {
        MirrorBench site(meter, file, {.keep_days = days});
        site.bench.wait_for_a_refresh();
        CHECK(site.bench.page_through() == std::vector(truth.begin(), truth.begin() + 48));
        CHECK(site.bench.requests_with(0x14) < 150);
    }
}

TEST_CASE("The record of midnight closes a day, and does not count as the next") {
    RiF500 meter;
    meter.interval = 3600;
    meter.log(size_t{24} * 30);
    REQUIRE(meter.truth().front().time % day_in_seconds == 0);
    const ScratchFile file;
    MirrorBench site(meter, file, {.keep_days = 1});
    site.bench.wait_for_a_refresh();
    CHECK(site.state().count == 25);
}

TEST_CASE("A Berg is walked once a day, restarts or not, until a client reads its log") {
    Berg berg;
    berg.log(20);
    const ScratchFile file;
    MirrorBench(berg, file).bench.world.run_for(10min);
    MirrorBench site(berg, file, {}, 1h);
    berg.log();
    site.bench.world.run_for(22h);
    CHECK(site.bench.requests_with(0x10) == 0);
    site.bench.world.run_for(2h);
    CHECK(site.state().count == 21);
    berg.log();
    site.bench.world.run_for(12h);
    CHECK(site.state().count == 21);
    CHECK_FALSE(exception_in(site.bench.ask(0, 6000, 120)));
    site.bench.world.run_for(1min);
    CHECK(site.state().count == 22);
    berg.log();
    site.bench.wait_for_a_refresh();
    CHECK(site.state().count == 23);
}

TEST_CASE("A Berg's log too long to keep in memory is mirrored whole, with its three statistics") {
    Berg berg;
    berg.variables = {0x00, 0x08, 0x0F, 0x30, 0x20, 0x18, 0x34, 0x39};
    berg.log(1900);
    const ScratchFile file;
    MirrorBench site(berg, file);
    site.run_until_whole();
    CHECK(logged_in(site.bench.read(1899, 6000)) == berg.truth().back());
    CHECK(float_at(site.bench.read(1899, 6000, 120, 2), 26) == 8003);
    berg.log();
    site.bench.world.run_for(1h);
    CHECK(site.bench.count() == 1901);
}

TEST_CASE("Events are mirrored once each, and outlive the meter's table") {
    Meter meter("deif-mic");
    const ScratchFile file;
    for (const uint16_t day : {10, 10, 11}) {
        meter.put(0x0355, {0, 5000, 2025, 12, day, 12, 0, 0});
        MirrorBench(meter, file).bench.world.run_for(1min);
    }
    MirrorBench site(meter, file);
    site.cut_off();
    const Buffer events = site.bench.read(0, 3000, 24);
    CHECK(u32_at(events, 0) == time_at("2025-12-11 12:00:00"));
    CHECK(float_at(events, 4) == 50);
    CHECK(u32_at(events, 8) == time_at("2025-12-10 12:00:00"));
    CHECK(u32_at(events, 16) == 0);
}

TEST_CASE("Source 0 is the meter's log if it has any records, and else the recorder's") {
    RiF500 empty;
    Meter without_memory("berg-ubn");
    for (Meter* meter : std::initializer_list<Meter*>{&empty, &without_memory}) {
        const ScratchFile file;
        MirrorBench site(*meter, file);
        site.bench.world.run_for(16min);
        CHECK(u32_at(site.bench.read(0, 6000), 0) == World::first_unix_time + 900);
        CHECK(site.bench.count() == 1);
        if (meter == &empty) {
            empty.log(2);
            site.bench.wait_for_a_refresh();
            CHECK(site.bench.page_through() == empty.truth());
            site.bench.select(2);
            CHECK(site.bench.count() == 1);
        }
    }
}

TEST_CASE("With mirror = false, or a file that cannot be used, the meter's log is fetched when a client asks") {
    for (const bool is_mirrored : {false, true}) {
        RiF500 meter;
        meter.log(5);
        const ScratchFile file;
        if (is_mirrored) {
            file.execute("CREATE TABLE invoices (total)");
        }
        MirrorBench site(meter, file, {.mirror = is_mirrored});
        site.bench.world.run_for(1min);
        CHECK(site.bench.requests_with(0x14) == 0);
        CHECK(site.bench.page_through() == meter.truth());
    }
}

TEST_CASE("Copies that wait for the file outlast a reload, and stay those of the meter that logged them") {
    RiF500 meter;
    meter.log(5);
    const ScratchFile file;
    MirrorBench site(meter, file);
    site.run_until_whole();
    {
        Database other(file.path, Database::Mode::write);
        const SqlTransaction lock(other, Database::Mode::write);
        meter.log(3);
        site.bench.wait_for_a_refresh();
        site.cut_off();
        site.reload("second");
        site.bench.world.run_for(10s);
    }
    site.bench.world.run_for(10s);
    CHECK(file.column("SELECT count(*) FROM entries WHERE series = 1") == file.column("SELECT count(*) FROM entries"));
    CHECK(site.state().count == 8);
}

TEST_CASE("While the file is locked, the meter's new records come from the meter") {
    RiF500 meter;
    meter.log(5);
    const ScratchFile file;
    MirrorBench site(meter, file);
    site.run_until_whole();
    {
        Database other(file.path, Database::Mode::write);
        const SqlTransaction lock(other, Database::Mode::write);
        meter.log();
        REQUIRE(site.bench.world.run_until([&] { return site.rig->store().state() == StoreState::failing; }, 11min));
        CHECK(site.bench.page_through() == meter.truth());
    }
    site.bench.world.run_for(10s);
    CHECK(site.state().count == 6);
}

} // namespace
} // namespace meterbridge::scripted
