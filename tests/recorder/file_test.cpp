#include "bridge/recorder/file_format.hpp"
#include "devices/digest.hpp"
#include "tests/recorder/recorded_site.hpp"

#include <bit>
#include <cmath>
#include <fstream>
#include <random>

namespace meterbridge::scripted {
namespace {

void record_a_minute(const ScratchFile& file) {
    RecordedSite(file).run_for(61s);
}

void overwrite(const ScratchFile& file, std::streamoff offset, size_t size) {
    std::fstream(file.path, std::ios::in | std::ios::out | std::ios::binary).seekp(offset) << std::string(size, 'x');
}

TEST_CASE("A file that is foreign, damaged or of a later version is left untouched and named, and the rest serves") {
    const std::vector<std::pair<std::string, std::function<void(const ScratchFile&)>>> cases{
        {"another program's", [](const ScratchFile& file) { file.execute("CREATE TABLE invoices (total)"); }},
        {"not an SQLite file", [](const ScratchFile& file) { std::ofstream(file.path) << "a letter"; }},
        {"not an SQLite file", [](const ScratchFile& file) { std::ofstream(file.path) << "\n"; }},
        {"a later release",
         [](const ScratchFile& file) {
             record_a_minute(file);
             file.execute("PRAGMA user_version = 2");
         }},
        {"damaged",
         [](const ScratchFile& file) {
             record_a_minute(file);
             overwrite(file, 24576, 16384);
         }},
        {"damaged",
         [](const ScratchFile& file) {
             record_a_minute(file);
             std::filesystem::resize_file(file.path, 20000);
         }},
    };
    for (const auto& [cause, spoil] : cases) {
        const ScratchFile file;
        spoil(file);
        const std::string before = file.bytes();
        {
            RecordedSite site(file);
            site.rig.clock_ahead = 1000;
            site.run_for(30s);
            site.reload_with("");
            site.run_for(30s);
            CHECK(site.rig.store().state() == StoreState::refused);
            REQUIRE(site.rig.log.size() == 1);
            CHECK(site.rig.log[0].find(file.path) != std::string::npos);
            CHECK(site.rig.log[0].find(cause) != std::string::npos);
            CHECK(float_at(site.client.read(101, 4, 2), 0) == 230);
            CHECK(site.client.ask(101, pdu_of("03 1770 0002")) == pdu_of("83 02"));
        }
        CHECK((file.bytes() == before));
    }
}

TEST_CASE("Once a refused file is moved away, a new one gets the records that have waited") {
    const ScratchFile file;
    std::ofstream(file.path) << "a letter";
    RecordedSite site(file);
    site.run_for(22s);
    std::filesystem::rename(file.path, file.path + ".old");
    site.run_for(9s);
    CHECK(site.times() == Numbers{10, 20, 30});
    CHECK(site.rig.store().state() == StoreState::recording);
}

TEST_CASE("While the file is locked its records are served and new ones wait, and none is lost") {
    const ScratchFile file;
    RecordedSite site(file);
    site.run_for(19s);
    {
        Database other(file.path, Database::Mode::write);
        const SqlTransaction lock(other, Database::Mode::write);
        site.run_for(2s);
        const RecorderStatus status = site.rig.store().status();
        CHECK(status.state == StoreState::failing);
        CHECK(status.fault == file.path + ": another program has locked it");
        CHECK(status.waiting == 1);
        CHECK(u32_at(site.client.read(101, 6000, 2), 0) == World::first_unix_time + 10);
    }
    site.run_for(3500ms);
    CHECK(site.times() == Numbers{10});
    site.run_for(1s);
    CHECK(site.times() == Numbers{10, 20});
    CHECK(site.rig.store().status().fault.empty());
}

TEST_CASE("While the file cannot be made, the latest records wait in bounded memory") {
    const ScratchFile file;
    const auto folder = std::filesystem::path(file.path).parent_path();
    std::filesystem::remove(folder);
    RecordedSite site(file, "", {.interval = 1s});
    site.run_for(4200500ms);
    CHECK(site.rig.store().status().waiting == 4096);
    CHECK(site.rig.store().status().lost == 104);
    CHECK(site.rig.log.size() == 1);
    CHECK(site.client.ask(101, pdu_of("03 1770 0002")) == pdu_of("83 0B"));
    std::filesystem::create_directory(folder);
    site.run_for(10s);
    const Numbers times = site.times();
    CHECK(times.front() <= 110);
    CHECK(times.back() == 4210);
    CHECK(std::ssize(times) == times.back() - times.front() + 1);
}

TEST_CASE("What waits is stored at a stop") {
    const ScratchFile file;
    const auto folder = std::filesystem::path(file.path).parent_path();
    std::filesystem::remove(folder);
    {
        RecordedSite site(file);
        site.run_for(21s);
        std::filesystem::create_directory(folder);
    }
    CHECK(file.column("SELECT count(*) FROM records") == Numbers{6});
}

TEST_CASE("A file that is moved away takes all its records along, and a new one is begun") {
    const ScratchFile file;
    const ScratchFile moved;
    RecordedSite site(file);
    site.run_for(25s);
    site.client.read(101, 6000, 2);
    std::filesystem::rename(file.path, moved.path);
    site.run_for(6s);
    CHECK(site.times() == Numbers{30});
    CHECK(moved.column("SELECT count(*) FROM records WHERE statistic = 0") == Numbers{2});
    CHECK(u32_at(site.client.read(101, 6200, 2), 0) == 0);
}

TEST_CASE("A reload to another path leaves the old file whole") {
    const ScratchFile file;
    const ScratchFile next;
    RecordedSite site(file);
    site.run_for(15s);
    site.config.path = next.path;
    site.reload_with("");
    site.run_for(6s);
    CHECK(site.times() == Numbers{10});
    CHECK(next.column("SELECT coverage FROM records WHERE statistic = 0") == Numbers{1});
}

TEST_CASE("A bookmark begins after what is stored, and outlives a stop") {
    const ScratchFile file;
    {
        RecordedSite site(file);
        site.run_for(25s);
        CHECK_FALSE(site.rig.store().bookmark("feed"));
        site.run_for(20s);
        const auto first = site.rig.store().bookmark("feed");
        REQUIRE(first);
        const auto later = RecordReader(file.path).records_after(first.value_or(0), 10);
        REQUIRE(later.size() == 2);
        site.rig.store().move_bookmark("feed", later[0].record.id);
    }
    RecordedSite site(file);
    site.run_until([&] { return site.rig.store().bookmark("feed").has_value(); });
    const auto left = RecordReader(file.path).records_after(site.rig.store().bookmark("feed").value_or(0), 10);
    REQUIRE(left.size() == 1);
    CHECK(left[0].record.time == World::first_unix_time + 40);
}

TEST_CASE("Any float that a meter can give comes out of the file as it went in") {
    std::mt19937 random(1); // NOLINT(cert-msc32-c,cert-msc51-cpp): it is meant to repeat
    for (int round = 0; round < 20'000; ++round) {
        const auto value = std::bit_cast<float>(static_cast<uint32_t>(random()));
        if (std::fabs(value) > 1e-6F && std::fabs(value) < 1e16F) {
            REQUIRE(static_cast<float>(unpack_decimal(pack_decimal(value))) == value);
        }
    }
    CHECK(pack_decimal(-230.1F) == -2301 * 16 + 1);
    CHECK_FALSE(pack_decimal(NAN));
}

TEST_CASE("The digest by which the file knows a record is FNV-1a") {
    CHECK(static_cast<uint64_t>(digest_of(bytes_of("66 6F 6F 62 61 72"))) == 0x85944171F73967E8);
}

// The fixture was written by the first release that had a recorder, and must never be made anew.
TEST_CASE("A file of version 1 opens whole, and is written on") {
    const ScratchFile file;
    std::filesystem::copy_file(SOURCE_ROOT "/tests/data/history-v1.db", file.path);
    RecordedSite site(file);
    site.rig.clock_ahead = 3 * int64_t{86400};
    site.run_for(11s);
    CHECK(site.rig.log.empty());
    CHECK(site.stored("active_power", "device = 'acme'") == Numbers{150, 100, 200, 300, 300, 300, -1000, -1000, -1000});
    CHECK(site.stored("import_energy", "source = 'meter'") == Numbers{1, 2, 3});
    const Buffer day = site.client.read(101, 4000, 120);
    CHECK(u32_at(day, 0) == World::first_unix_time + 20);
    CHECK(float_at(day, 6) == 231);
    CHECK(i64_at(day, 100) == 4294967297);
    RecordReader reader(file.path);
    CHECK(file.column("SELECT id FROM series WHERE meter_id = 'A-17'") == Numbers{1});
    const auto events = reader.newest_events("meter", 0, 0, 10);
    REQUIRE(events.size() == 1);
    CHECK(events[0].time == time_at("2025-12-24 18:30:00"));
}

} // namespace
} // namespace meterbridge::scripted
