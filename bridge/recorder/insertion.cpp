#include "bridge/recorder/insertion.hpp"

#include "bridge/recorder/entry_columns.hpp"
#include "devices/recorder/calendar.hpp"

#include <fmt/core.h>
#include <utility>

namespace meterbridge {
namespace {

const std::string& insert_entry_sql() {
    static const std::string sql = [] {
        std::string parameters;
        for_each_value_column([&](size_t, Statistic) { parameters += ", ?"; });
        return fmt::format(
            "INSERT OR IGNORE INTO entries (archive, position, time, series, flags, stamp, digest, coverage, {}) "
            "VALUES (?, ?, ?, ?, ?, ?, ?, ?{})",
            value_columns(), parameters);
    }();
    return sql;
}

} // namespace

std::optional<UnixTime> Insertion::add(const Interval& interval) {
    std::optional<UnixTime> obstacle;
    for (const IntervalRecord& record : interval.records) {
        const int64_t archive = archive_of({record.device, Origin::recorder, Archive::log});
        const auto newest =
            file_.number("SELECT time FROM entries WHERE archive = ? ORDER BY position DESC LIMIT 1", archive);
        if (newest && !may_follow(*newest, interval.end, interval.is_clock_synchronised)) {
            obstacle = std::max(obstacle, newest);
            continue;
        }
        insert({.archive = archive,
                .position = next_position(archive),
                .time = interval.end,
                .series = series_of(record.device, record.meter_id),
                .marks = record.marks,
                .coverage = pack_decimal(record.coverage)},
               record.values);
    }
    return obstacle;
}

void Insertion::add(const Copy& copy) {
    const int64_t archive = archive_of(copy.key);
    const int64_t series = series_of(copy.key.device, copy.meter_id);
    const int64_t pruned_to = file_.number("SELECT pruned_to FROM archives WHERE id = ?", archive).value_or(0);
    for (const CopiedRecord& record : copy.records) {
        if (record.position > pruned_to) {
            insert({.archive = archive,
                    .position = record.position,
                    .time = record.time,
                    .series = series,
                    .identity = record.identity},
                   record.values);
        }
    }
    for (const auto& [identity, event] : copy.events) {
        if (event.time > pruned_to) {
            Rows insertion = file_.query("INSERT OR IGNORE INTO events (archive, time, series, stamp, digest, kind, "
                                         "code, count, value) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                                         archive, event.time, series, identity.stamp, identity.digest,
                                         static_cast<int64_t>(event.kind), event.code, event.count);
            insertion.bind_real(static_cast<double>(event.value));
            insertion.next();
            count_change(archive);
        }
    }
    save(archive, copy.progress);
}

void Insertion::close_days(UnixTime midnight) {
    std::vector<std::pair<std::string, int64_t>> logs;
    for (Rows rows = file_.query("SELECT device, id FROM archives WHERE source = 'recorder' AND kind = 'log'");
         rows.next();) {
        logs.emplace_back(rows.text(0), rows.integer(1));
    }
    for (const auto& [device, log] : logs) {
        close_day(device, log, midnight);
    }
}

int64_t Insertion::set_bookmark(const std::string& name, std::optional<int64_t> id) {
    if (id) {
        file_.change("INSERT OR REPLACE INTO bookmarks VALUES (?, ?)", name, id);
    } else {
        file_.change("INSERT OR IGNORE INTO bookmarks SELECT ?, coalesce(max(id), 0) FROM entries", name);
    }
    return file_.number("SELECT entry FROM bookmarks WHERE name = ?", name).value_or(0);
}

int64_t Insertion::archive_of(const ArchiveKey& key) {
    if (const auto known = find_archive(file_, key)) {
        return *known;
    }
    file_.change("INSERT INTO archives (device, source, kind) VALUES (?, ?, ?)", key.device, origin_name(key.origin),
                 archive_name(key.archive));
    return file_.last_id();
}

int64_t Insertion::series_of(const std::string& device, const std::string& meter_id) {
    if (const auto current = file_.number(
            "SELECT id FROM series WHERE id = (SELECT max(id) FROM series WHERE device = ?) AND meter_id = ?", device,
            meter_id)) {
        return *current;
    }
    file_.change("INSERT INTO series (device, meter_id) VALUES (?, ?)", device, meter_id);
    return file_.last_id();
}

int64_t Insertion::next_position(int64_t archive) {
    file_.change("UPDATE archives SET last_position = last_position + 1 WHERE id = ?", archive);
    return file_.number("SELECT last_position FROM archives WHERE id = ?", archive).value_or(0);
}

void Insertion::insert(const Entry& entry, const Summary& values) {
    const UnixTime midnight = end_of_utc_day(entry.time);
    if (!file_.number("SELECT 1 FROM entries WHERE archive = ? AND time > ? AND time < ?", entry.archive,
                      midnight - day_in_seconds, midnight)) {
        grown_by_a_day_.insert(entry.archive);
    }
    Rows insertion = file_.query(insert_entry_sql(), entry.archive, entry.position, entry.time, entry.series,
                                 flags_of(entry.marks) | (values.has_extremes() ? has_extremes_flag : 0));
    insertion.bind(entry.identity ? std::optional(entry.identity->stamp) : std::nullopt);
    insertion.bind(entry.identity ? std::optional(entry.identity->digest) : std::nullopt);
    insertion.bind(entry.coverage);
    for_each_value_column([&](size_t quantity, Statistic statistic) {
        insertion.bind(is_counter(quantity) ? values.counter(quantity)
                                            : pack_decimal(values.value(statistic, quantity)));
    });
    insertion.next();
    count_change(entry.archive);
}

void Insertion::close_day(const std::string& device, int64_t log, UnixTime midnight) {
    const std::string newest_by = "SELECT max(time) FROM entries WHERE archive = ? AND time <= ?";
    const auto last = file_.number(newest_by, log, midnight);
    if (!last) {
        return;
    }
    const int64_t daily = archive_of({device, Origin::recorder, Archive::daily});
    const UnixTime closed = file_.number(newest_by, daily, midnight).value_or(0);
    if (closed >= *last) {
        return;
    }
    const int64_t falls = flags_of({.fell = falls_within(log, closed, *last)});
    file_.change(fmt::format("INSERT INTO entries (archive, position, time, series, flags, coverage, {0}) SELECT ?, ?, "
                             "time, series, flags | ?, coverage, {0} "
                             "FROM entries WHERE archive = ? AND time = ? ORDER BY id DESC LIMIT 1",
                             value_columns()),
                 daily, next_position(daily), falls, log, last);
    count_change(daily);
}

/// A daily record remembers them, since it outlives the records that show them.
CounterSet Insertion::falls_within(int64_t log, UnixTime after, UnixTime last) {
    const EntryColumns columns = EntryColumns::counters();
    Rows rows = file_.query(
        fmt::format("SELECT {} FROM entries WHERE archive = ? AND time BETWEEN ? AND ? ORDER BY time", columns.sql()),
        log, after, last);
    CounterSet falls;
    FallDetector detector;
    for (int64_t series = 0; rows.next();) {
        const StoredRecord record = columns.read(rows);
        if (std::exchange(series, record.series) != record.series) {
            detector = {};
        }
        falls |= detector.note(record.values) | (record.time > after ? record.marks.fell : CounterSet{});
    }
    return falls;
}

void Insertion::save(int64_t archive, const CopyProgress& progress) {
    file_.change("UPDATE archives SET last_position = ?, is_whole = ?, checked_at = ? WHERE id = ?",
                 progress.last_position, progress.is_whole ? 1 : 0, progress.checked_at, archive);
    file_.change("DELETE FROM stretches WHERE archive = ?", archive);
    for (const Stretch& stretch : progress.stretches) {
        file_.change("INSERT OR REPLACE INTO stretches VALUES (?, ?, ?, ?, ?)", archive, stretch.next_position,
                     stretch.newest.stamp, stretch.newest.digest, static_cast<int64_t>(stretch.length));
    }
    touched_.insert(archive);
}

/// Right after an insertion, which may have been ignored. Counting the rows would take ever longer.
void Insertion::count_change(int64_t archive) {
    if (file_.changes() != 0) {
        file_.change("UPDATE archives SET size = size + 1 WHERE id = ?", archive);
        touched_.insert(archive);
        ++added_;
    }
}

} // namespace meterbridge
