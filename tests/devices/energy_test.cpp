#include "devices/energy/ledger.hpp"

#include <doctest/doctest.h>

#include <random>
#include <utility>

namespace meterbridge {
namespace {

constexpr UnixTime new_year = 1'767'225'600; // 2026-01-01T00:00Z
constexpr int64_t one_hour = 3600;
constexpr Period first_day{new_year, new_year + 24 * one_hour};
constexpr UnixTime long_after = new_year + 1000 * one_hour;

using Notes = std::vector<std::string>;

class ListedReadings final : public Readings {
public:
    /// Readings are added in the order of their times.
    StoredRecord& add(double hour, Number imported, Origin origin = Origin::recorder, const std::string& device = "a") {
        StoredRecord& reading = lists_[{device, origin}].emplace_back();
        reading.time = new_year + std::llround(hour * one_hour);
        reading.values[billed_counters[0]] = imported;
        reading.values[billed_counters[1]] = 7;
        return reading;
    }

    Consumption used(Period period = first_day, UnixTime now = long_after) {
        return metered_consumption(*this, "a", period, now);
    }

    std::optional<UnixTime> before(const std::string& device, Origin origin, UnixTime time) override {
        std::optional<UnixTime> last;
        visit(device, origin, {0, time}, [&](const StoredRecord& reading) { last = reading.time; });
        return last;
    }

    std::optional<UnixTime> after(const std::string& device, Origin origin, UnixTime time) override {
        std::optional<UnixTime> first;
        visit(device, origin, {time, INT64_MAX},
              [&](const StoredRecord& reading) { first = first.value_or(reading.time); });
        return first;
    }

    void visit(const std::string& device, Origin origin, Period period,
               const std::function<void(const StoredRecord&)>& visitor) override {
        for (const StoredRecord& reading : lists_[{device, origin}]) {
            if (reading.time >= period.from && reading.time <= period.to) {
                visitor(reading);
            }
        }
    }

private:
    std::map<std::pair<std::string, Origin>, std::vector<StoredRecord>> lists_;
};

DeviceConfig device_named(const std::string& name, std::vector<Term> terms = {}) {
    DeviceConfig device;
    device.name = name;
    device.terms = std::move(terms);
    return device;
}

} // namespace

TEST_CASE("consumption is the difference of the readings nearest to the dates, with every digit") {
    ListedReadings file;
    file.add(-0.75, 9'007'199'254'000'000);
    file.add(0.25, 9'007'199'254'000'001);
    file.add(23, 9'007'199'254'002'400);
    file.add(25, 9'007'199'254'009'000);
    const Consumption used = file.used();
    CHECK(used.read == Period{new_year + 900, new_year + 23 * one_hour});
    CHECK((used.energy[0] == 2399 && used.energy[1] == 0 && used.notes.empty()));
}

TEST_CASE("both readings are the recorder's if it has them within an hour, and else both the meter's") {
    ListedReadings file;
    file.add(0, 5000, Origin::meter);
    file.add(24, 5300, Origin::meter);
    file.add(1, 100);
    file.add(22.9, 200);
    CHECK(file.used().energy[0] == 300);
    file.add(23, 250);
    CHECK(file.used().energy[0] == 150);
}

TEST_CASE("a reading that is far off, missing or in the future is told of") {
    ListedReadings file;
    CHECK(file.used().notes == Notes{"readings are missing"});
    file.add(2.5, 100);
    CHECK((!file.used().read && is_absent(file.used().energy[0])));
    file.add(12, 400);
    file.add(24, 900);
    CHECK(file.used().notes == Notes{"the first reading is 2 h 30 min late"});
    const Consumption so_far = file.used(first_day, new_year + 20 * one_hour);
    CHECK(so_far.energy[0] == 300);
    CHECK(so_far.notes == Notes{"the first reading is 2 h 30 min late", "the last reading is 12 h 0 min early",
                                "the period is not over"});
}

TEST_CASE("a counter that fell anywhere between the readings gives no number, and the other still does") {
    ListedReadings file;
    file.add(0, 100).marks.fell.set();
    file.add(8, 200);
    SUBCASE("by its readings") {
        file.add(16, 199);
    }
    SUBCASE("within an interval") {
        file.add(16, 300).marks.fell.set(0);
    }
    file.add(24, 900);
    const Consumption used = file.used();
    CHECK((is_absent(used.energy[0]) && used.energy[1] == 0));
    CHECK(used.notes == Notes{"import_energy fell, as at a reset or a rollover"});
}

TEST_CASE("nothing is subtracted across a change of meter") {
    ListedReadings file;
    file.add(0, 100);
    file.add(10, 150);
    file.add(11, 70'000).series = 1;
    file.add(24, 70'030).series = 1;
    const Consumption used = file.used();
    CHECK((is_absent(used.energy[0]) && is_absent(used.energy[1])));
    CHECK(used.notes.at(0) == "the meter was replaced, and import_energy rose by 50 and then 30 Wh");
}

TEST_CASE("a fall that only the other source has seen leaves no number either") {
    ListedReadings file;
    file.add(0, 5000);
    file.add(24, 6000);
    file.add(48, 7000);
    for (const auto& [hour, counter] : {std::pair{6, 9000}, {12, 100}, {18, 5500}, {30, 6200}, {36, 6400}}) {
        file.add(hour, counter, Origin::meter);
    }
    CHECK(is_absent(file.used().energy[0]));
    CHECK(file.used().notes == Notes{"import_energy fell, as at a reset or a rollover"});
    CHECK(file.used({first_day.to, first_day.to + 24 * one_hour}).energy[0] == 1000);

    ListedReadings logged;
    logged.add(0, 5000, Origin::meter);
    logged.add(24, 6000, Origin::meter);
    logged.add(6, 5200).marks.fell[0] = true; // some time before it
    CHECK(logged.used().energy[0] == 1000);
    logged.add(7, 5300).marks.fell[0] = true;
    CHECK(is_absent(logged.used().energy[0]));
}

TEST_CASE("a counter that the meter lacks is no fault, but one that a reading lacks is") {
    ListedReadings file;
    file.add(0, 100).values[billed_counters[1]] = absent;
    file.add(24, 150).values[billed_counters[1]] = absent;
    CHECK((file.used().energy[0] == 50 && is_absent(file.used().energy[1]) && file.used().notes.empty()));
    file.add(48, 200).marks.is_unsynchronised = true;
    CHECK(file.used({first_day.to, first_day.to + 24 * one_hour}).notes ==
          Notes{"export_energy is missing from a reading", "the gateway's clock was not synchronised"});
}

TEST_CASE("a computed device's consumption is the signed sum of its terms', or nothing") {
    const Ledger ledger(
        {.devices = {device_named("a"), device_named("b"), device_named("rest", {{0, false}, {1, true}}),
                     device_named("twice", {{2, false}, {2, false}})}});
    ListedReadings file;
    file.add(0, 100);
    file.add(24, 400);
    const Consumption partial = ledger.consumption(file, "twice", first_day, long_after);
    CHECK((is_absent(partial.energy[0]) && !partial.read && partial.notes == Notes{"b: readings are missing"}));
    file.add(0.5, 9000, Origin::meter, "b");
    file.add(24.5, 9500, Origin::meter, "b");
    const Consumption whole = ledger.consumption(file, "twice", first_day, long_after);
    CHECK((whole.energy[0] == -400 && whole.notes.empty() && whole.read == Period{new_year, first_day.to + 1800}));
}

TEST_CASE("the days of a period add up to it, whatever gaps the readings have") {
    std::mt19937 dice(1);
    for (int round = 0; round < 50; ++round) {
        ListedReadings file;
        Number counter = 0;
        for (unsigned hour = dice() % 30; hour < 300; hour += 1 + dice() % 70) {
            file.add(hour, counter += dice() % 1000);
        }
        const Period all{first_day.to, first_day.to + 240 * one_hour};
        Number sum = 0;
        for (Period rest = all; rest.from < rest.to;) {
            const UnixTime end = end_of_first_part(rest, Division::day, Zone{0});
            const Consumption day = file.used({std::exchange(rest.from, end), end});
            sum += day.read ? day.energy[0] : 0;
        }
        CHECK(sum == file.used(all).energy[0]);
    }
}

TEST_CASE("days and months end at local midnight") {
    const Zone east{7200};
    CHECK(end_of_first_part({new_year, long_after}, Division::day, east) == new_year + 22 * one_hour);
    CHECK(end_of_first_part({new_year - 3 * one_hour, long_after}, Division::month, east) == new_year - 2 * one_hour);
    CHECK(end_of_first_part({new_year, long_after}, Division::month, east) == new_year + (31 * 24 - 2) * one_hour);
    CHECK(end_of_first_part(first_day, Division::month, east) == first_day.to);
}

} // namespace meterbridge
