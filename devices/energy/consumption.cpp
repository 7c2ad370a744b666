#include "devices/energy/consumption.hpp"

#include "devices/profile/number_text.hpp"

#include <fmt/format.h>

namespace meterbridge {
namespace {

/// A reading that is further from its date is noted.
constexpr int64_t tolerated_offset = 3600;

/// Within one source, a period ends with the reading with which the next begins, so nothing is lost or billed twice.
std::optional<UnixTime> nearest_reading(Readings& readings, const std::string& device, Origin origin, UnixTime time,
                                        UnixTime now) {
    const auto before = readings.before(device, origin, std::min(time, now));
    const auto after = readings.after(device, origin, time);
    const bool is_after_nearer = after && *after <= now && (!before || *after - time < time - *before);
    return is_after_nearer ? after : before;
}

struct ReadingPair {
    Origin origin;
    Period times;
    int64_t worst_offset;
    int64_t total_offset;
};

std::optional<ReadingPair> best_pair(Readings& readings, const std::string& device, Period period, UnixTime now) {
    std::optional<ReadingPair> best;
    for (const Origin origin : {Origin::recorder, Origin::meter}) {
        const auto first = nearest_reading(readings, device, origin, period.from, now);
        const auto last = nearest_reading(readings, device, origin, period.to, now);
        if (!first || !last || *first >= *last) {
            continue;
        }
        const int64_t early = std::abs(*first - period.from);
        const int64_t late = std::abs(*last - period.to);
        const ReadingPair pair{origin, {*first, *last}, std::max(early, late), early + late};
        if (pair.worst_offset <= tolerated_offset) {
            return pair;
        }
        if (!best || pair.total_offset < best->total_offset) {
            best = pair;
        }
    }
    return best;
}

/// Follows one counter through the readings of a period.
class CounterTrack {
public:
    CounterTrack(size_t quantity, Period times) : quantity_(quantity), times_(times) {}

    void add(const StoredRecord& reading) {
        has_fallen_ = has_fallen_ || (reading.time > times_.from && reading.marks.fell[quantity_ - first_counter]);
        const Number value = reading.values[quantity_];
        const bool is_new_meter = meters_.empty() || meters_.back().series != reading.series;
        // A meter's log and its daily records may both have one moment, with other digits.
        if (is_absent(value) || (!is_new_meter && reading.time == seen_.to)) {
            return;
        }
        seen_ = {meters_.empty() ? reading.time : seen_.from, reading.time};
        if (is_new_meter) {
            meters_.push_back({reading.series, value, value});
        }
        has_fallen_ = has_fallen_ || value < meters_.back().last;
        meters_.back().last = value;
    }

    void note_fall() { has_fallen_ = true; }
    bool has_fallen() const { return has_fallen_; }
    bool was_seen() const { return !meters_.empty(); }

    /// Why there is no difference. Empty if there is one.
    std::string objection() const {
        const std::string_view name = sample_quantities[quantity_].name;
        if (meters_.size() > 1) {
            return fmt::format("the meter was replaced{}", has_fallen_ ? "" : rise_of_each_meter());
        }
        if (has_fallen_) {
            return fmt::format("{} fell, as at a reset or a rollover", name);
        }
        return was_seen() && seen_ == times_ ? "" : fmt::format("{} is missing from a reading", name);
    }

    Number difference() const { return meters_.front().last - meters_.front().first; }

private:
    struct Meter {
        int64_t series;
        Number first;
        Number last;
    };

    std::string rise_of_each_meter() const {
        std::vector<std::string> rises;
        rises.reserve(meters_.size());
        for (const Meter& meter : meters_) {
            rises.push_back(number_text(meter.last - meter.first));
        }
        return fmt::format(", and {} rose by {} Wh", sample_quantities[quantity_].name, fmt::join(rises, " and then "));
    }

    size_t quantity_;
    Period times_;
    Period seen_;
    std::vector<Meter> meters_;
    bool has_fallen_ = false;
};

using CounterTracks = std::array<CounterTrack, billed_counters.size()>;

CounterTracks tracks_over(Period times) {
    return {CounterTrack(billed_counters[0], times), CounterTrack(billed_counters[1], times)};
}

/// The two sources may differ in their digits, so no value of one is compared with the other's.
void note_falls(CounterTracks& tracks, Readings& readings, const std::string& device, Origin witness, Period gap) {
    std::optional<CounterTracks> seen;
    readings.visit(device, witness, gap, [&](const StoredRecord& reading) {
        for (CounterTrack& track : seen ? *seen : seen.emplace(tracks_over({reading.time, gap.to}))) {
            track.add(reading);
        }
    });
    for (size_t counter = 0; seen && counter < tracks.size(); ++counter) {
        if ((*seen)[counter].has_fallen()) {
            tracks[counter].note_fall();
        }
    }
}

void note_offset(std::vector<std::string>& notes, std::string_view which, int64_t offset) {
    if (std::abs(offset) > tolerated_offset) {
        const int64_t minutes = (std::abs(offset) + 59) / 60;
        notes.push_back(fmt::format("the {} reading is {} h {} min {}", which, minutes / 60, minutes % 60,
                                    offset < 0 ? "early" : "late"));
    }
}

} // namespace

Consumption metered_consumption(Readings& readings, const std::string& device, Period period, UnixTime now) {
    Consumption used;
    const auto pair = best_pair(readings, device, period, now);
    if (!pair) {
        used.notes.emplace_back("readings are missing");
        return used;
    }
    used.read = pair->times;

    CounterTracks tracks = tracks_over(pair->times);
    Marks marks;
    std::vector<Period> gaps;
    UnixTime previous = pair->times.from;
    std::optional<int64_t> shortest_step;
    readings.visit(device, pair->origin, pair->times, [&](const StoredRecord& reading) {
        if (const int64_t step = reading.time - previous; step > 0) {
            if (step > shortest_step.value_or(0)) {
                gaps.push_back({previous, reading.time});
            }
            shortest_step = std::min(shortest_step.value_or(tolerated_offset), step);
        }
        previous = reading.time;
        marks.is_simulated = marks.is_simulated || reading.marks.is_simulated;
        marks.is_unsynchronised = marks.is_unsynchronised || reading.marks.is_unsynchronised;
        for (CounterTrack& track : tracks) {
            track.add(reading);
        }
    });
    // A meter's log is asked only where the recorder was away, since a clock that was set back looks like a fall there.
    if (pair->origin == Origin::meter) {
        note_falls(tracks, readings, device, Origin::recorder, pair->times);
    } else {
        for (const Period gap : gaps) {
            note_falls(tracks, readings, device, Origin::meter, gap);
        }
    }
    for (size_t counter = 0; counter < tracks.size(); ++counter) {
        // Many meters count one way only.
        const bool is_expected = tracks[counter].was_seen() || !tracks[1 - counter].was_seen();
        if (std::string objection = tracks[counter].objection(); objection.empty()) {
            used.energy[counter] = tracks[counter].difference();
        } else if (is_expected && (used.notes.empty() || used.notes.back() != objection)) {
            used.notes.push_back(std::move(objection));
        }
    }

    note_offset(used.notes, "first", pair->times.from - period.from);
    note_offset(used.notes, "last", pair->times.to - period.to);
    if (period.to > now) {
        used.notes.emplace_back("the period is not over");
    }
    if (marks.is_unsynchronised) {
        used.notes.emplace_back("the gateway's clock was not synchronised");
    }
    if (marks.is_simulated) {
        used.notes.emplace_back("simulated");
    }
    return used;
}

} // namespace meterbridge
