#include "bridge/recorder/record_reader.hpp"

#include "bridge/recorder/entry_columns.hpp"

#include <fmt/core.h>

namespace meterbridge {
namespace {

constexpr std::string_view event_columns = "time, kind, code, value, count, id";

constexpr std::string_view has_a_counter = "coalesce(import_energy, export_energy, import_reactive_energy, "
                                           "export_reactive_energy, apparent_energy) IS NOT NULL";

/// The index gives the order, and the place within one second is found by stepping.
constexpr std::string_view in_range =
    "archive = ?1 AND time BETWEEN ?2 AND ?3 AND (time > ?2 OR id > ?4) ORDER BY time, id";

Event event_in(const Rows& row) {
    const auto kind = static_cast<size_t>(row.integer(1));
    return {row.integer(0), kind < event_kind_names.size() ? static_cast<EventKind>(kind) : EventKind::other,
            static_cast<uint16_t>(row.integer(2)), row.real(3), static_cast<uint16_t>(row.integer(4))};
}

int64_t as_limit(uint64_t count) {
    return static_cast<int64_t>(std::min<uint64_t>(count, INT64_MAX));
}

std::vector<UnixTime> first_readings(Database& file, const std::string& device, Origin origin,
                                     std::string_view from_where, UnixTime time) {
    std::vector<UnixTime> times;
    for (const Archive archive : {Archive::log, Archive::daily}) {
        const std::string sql =
            fmt::format("SELECT time FROM entries WHERE archive = ? AND {} AND {} LIMIT 1", has_a_counter, from_where);
        if (const auto found = file.number(sql, find_archive(file, {device, origin, archive}), time)) {
            times.push_back(*found);
        }
    }
    std::sort(times.begin(), times.end());
    return times;
}

} // namespace

RecordReader::RecordReader(const std::string& path) : file_(std::make_unique<Database>(path, Database::Mode::read)) {
    if (!has_our_format(*file_)) {
        file_->fail(FileError::Kind::passing, "nothing has been recorded in it yet");
    }
    file_->execute("PRAGMA cache_size = -256");
}

RecordReader::~RecordReader() = default;

std::vector<std::string> RecordReader::devices() {
    std::vector<std::string> names;
    for (Rows rows = file_->query("SELECT DISTINCT device FROM series ORDER BY device"); rows.next();) {
        names.push_back(rows.text(0));
    }
    return names;
}

size_t RecordReader::count(const ArchiveKey& key) {
    return static_cast<size_t>(
        file_->number("SELECT size FROM archives WHERE id = ?", find_archive(*file_, key)).value_or(0));
}

Origin RecordReader::usual_origin(const std::string& device, Archive archive) {
    return count({device, Origin::meter, archive}) != 0 ? Origin::meter : Origin::recorder;
}

std::vector<StoredRecord> RecordReader::next_records(RecordQuery& query, size_t most) {
    const SqlTransaction one_state(*file_, Database::Mode::read);
    const EntryColumns columns(query.statistic, query.quantities);
    const std::string sql = fmt::format("SELECT {} FROM entries WHERE {}", columns.sql(), in_range);
    const auto archive = find_archive(*file_, query.key);
    TimeRange& range = query.range;
    std::vector<StoredRecord> records;
    while (records.size() < most) {
        // Thinning seeks each record, so that those in between are never read.
        const size_t wanted = query.step > 0 ? records.size() + 1 : most;
        for (Rows rows = file_->query(sql, archive, range.from, range.to, range.after_id); records.size() < wanted;) {
            if (!rows.next()) {
                return records;
            }
            const StoredRecord& record = records.emplace_back(columns.read(rows));
            range.from = record.time + std::clamp<int64_t>(query.step, 0, INT64_MAX / 2);
            range.after_id = query.step > 0 ? 0 : record.id;
        }
    }
    return records;
}

std::vector<Event> RecordReader::next_events(const std::string& device, TimeRange& range, size_t most) {
    std::vector<Event> events;
    Rows rows = file_->query(fmt::format("SELECT {} FROM events WHERE {}", event_columns, in_range),
                             find_archive(*file_, {device, Origin::meter, Archive::events}), range.from, range.to,
                             range.after_id);
    while (events.size() < most && rows.next()) {
        range.from = events.emplace_back(event_in(rows)).time;
        range.after_id = rows.integer(5);
    }
    return events;
}

void RecordReader::visit_readings(const std::string& device, Origin origin, TimeRange range,
                                  const std::function<void(const StoredRecord&)>& visit) {
    const EntryColumns columns = EntryColumns::counters();
    const std::string sql =
        fmt::format("SELECT {0}, 1 FROM entries WHERE archive = ?1 AND time BETWEEN ?3 AND ?4 AND {1} UNION ALL "
                    "SELECT {0}, 0 FROM entries WHERE archive = ?2 AND time BETWEEN ?3 AND ?4 AND {1} ORDER BY 2",
                    columns.sql(), has_a_counter);
    Rows rows = file_->query(sql, find_archive(*file_, {device, origin, Archive::log}),
                             find_archive(*file_, {device, origin, Archive::daily}), range.from, range.to);
    std::optional<StoredRecord> held;
    std::optional<UnixTime> first;
    bool log_has_all = false;
    while (rows.next()) {
        StoredRecord next = columns.read(rows);
        const bool is_of_the_log = rows.integer(columns.count()) != 0;
        first = first.value_or(next.time);
        log_has_all = log_has_all || (is_of_the_log && next.time == *first);
        // Each of the recorder's daily records repeats one of its log, with the falls of the whole day. They may lie
        // before the range, so they count only if the log was pruned.
        if (held && origin == Origin::recorder && held->time == next.time && held->series == next.series) {
            next.marks.fell =
                !log_has_all ? next.marks.fell | held->marks.fell : (is_of_the_log ? next : *held).marks.fell;
        } else if (held) {
            visit(*held);
        }
        held = std::move(next);
    }
    if (held) {
        visit(*held);
    }
}

std::optional<UnixTime> RecordReader::reading_before(const std::string& device, Origin origin, UnixTime time) {
    const auto times = first_readings(*file_, device, origin, "time <= ? ORDER BY time DESC", time);
    return times.empty() ? std::nullopt : std::optional(times.back());
}

std::optional<UnixTime> RecordReader::reading_after(const std::string& device, Origin origin, UnixTime time) {
    const auto times = first_readings(*file_, device, origin, "time >= ? ORDER BY time", time);
    return times.empty() ? std::nullopt : std::optional(times.front());
}

std::vector<DeviceRecord> RecordReader::records_after(int64_t id, size_t most) {
    const EntryColumns columns(Statistic::mean, ~QuantitySet{});
    Rows rows = file_->query(
        fmt::format("SELECT {}, device FROM entries CROSS JOIN archives ON archives.id = archive "
                    "WHERE entries.id > ? AND source = 'recorder' AND kind = 'log' ORDER BY entries.id LIMIT ?",
                    columns.sql()),
        id, as_limit(most));
    std::vector<DeviceRecord> records;
    while (rows.next()) {
        records.push_back({rows.text(columns.count()), columns.read(rows)});
    }
    return records;
}

Page RecordReader::page(const PageKey& key) {
    const SqlTransaction one_state(*file_, Database::Mode::read);
    const auto archive = find_archive(*file_, key.archive);
    const bool is_whole = key.archive.origin == Origin::recorder ||
                          file_->number("SELECT 1 FROM archives WHERE id = ? AND is_whole", archive).has_value();
    Page page{.settled = is_whole ? page_length : 0};
    if (key.archive.archive == Archive::events) {
        page.events = newest_events(key.archive.device, key.until, key.first, page_length);
        return page;
    }
    const auto start =
        key.until == 0
            ? INT64_MAX
            : file_->number("SELECT max(position) FROM entries INDEXED BY entries_by_time WHERE archive = ?1 AND "
                            "time = (SELECT max(time) FROM entries WHERE archive = ?1 AND time <= ?2)",
                            archive, key.until);
    const int64_t first_gap =
        file_->number("SELECT max(next_position) FROM stretches WHERE archive = ?", archive).value_or(INT64_MAX);
    const EntryColumns columns(key.statistic, ~QuantitySet{});
    Rows rows = file_->query(fmt::format("SELECT {}, position FROM entries WHERE archive = ? AND position <= ? "
                                         "ORDER BY position DESC LIMIT ? OFFSET ?",
                                         columns.sql()),
                             archive, start, as_limit(page_length), as_limit(key.first));
    while (rows.next()) {
        page.records.push_back(columns.read(rows));
        if (!is_whole && rows.integer(columns.count()) > first_gap) {
            ++page.settled;
        }
    }
    return page;
}

std::vector<Event> RecordReader::newest_events(const std::string& device, UnixTime until, uint64_t skip, size_t most) {
    Rows rows = file_->query(
        fmt::format(
            "SELECT {} FROM events WHERE archive = ? AND time <= ? ORDER BY time DESC, id DESC LIMIT ? OFFSET ?",
            event_columns),
        find_archive(*file_, {device, Origin::meter, Archive::events}), until == 0 ? INT64_MAX : until, as_limit(most),
        as_limit(skip));
    std::vector<Event> events;
    while (rows.next()) {
        events.push_back(event_in(rows));
    }
    return events;
}

} // namespace meterbridge
