#include "bridge/recorder/pruning.hpp"

#include "devices/recorder/calendar.hpp"

namespace meterbridge {
namespace {

constexpr int64_t most_removed_at_once = 400;
constexpr int64_t removed_for_room = 32;

} // namespace

bool Pruning::keep_days(int64_t archive, unsigned days) {
    if (!file_.number("SELECT 1 FROM archives WHERE id = ? AND kind = 'log'", archive)) {
        return true;
    }
    while (!has_done_enough()) {
        if (count_days(archive) <= days) {
            return true;
        }
        remove_leading_entries(archive, most_removed_at_once);
    }
    return false;
}

bool Pruning::keep_bytes(uint64_t bytes, UnixTime now) {
    const auto pragma = [&](const char* sql) { return file_.number(sql).value_or(0); };
    const int64_t most_pages = static_cast<int64_t>(bytes) / std::max<int64_t>(pragma("PRAGMA page_size"), 1);
    while (!has_done_enough() && pragma("PRAGMA page_count") - pragma("PRAGMA freelist_count") > most_pages &&
           remove_oldest(now)) {
    }
    // Free pages within the limit stay, for the next records.
    const int64_t excess = std::min(pragma("PRAGMA page_count") - most_pages, pragma("PRAGMA freelist_count"));
    if (excess > 0) {
        file_.execute("PRAGMA incremental_vacuum(" + std::to_string(std::min(excess, most_removed_at_once)) + ")");
    }
    return !has_done_enough() && excess <= most_removed_at_once;
}

bool Pruning::has_done_enough() const {
    return removed_ >= most_removed_at_once;
}

/// One seek for each day. A first record at midnight is no day of its own: it is the reading that the next begins with.
unsigned Pruning::count_days(int64_t archive) {
    const auto first_after = [&](UnixTime time) {
        return file_.number("SELECT min(time) FROM entries WHERE archive = ? AND time > ?", archive, time);
    };
    auto next = first_after(-1);
    if (next && *next == end_of_utc_day(*next)) {
        next = first_after(*next);
    }
    unsigned days = 0;
    for (; next; next = first_after(end_of_utc_day(*next))) {
        ++days;
    }
    return days;
}

/// False if nothing is left. A stamp in the future counts as the oldest, or it would shield all that follows it.
bool Pruning::remove_oldest(UnixTime now) {
    const std::string oldest_entries =
        "SELECT id FROM (SELECT id, (SELECT time FROM entries WHERE archive = archives.id ORDER BY position LIMIT 1) "
        "AS first "
        "FROM archives WHERE kind = ?) WHERE first IS NOT NULL ORDER BY first <= ?, first LIMIT 1";
    const std::string oldest_events =
        "SELECT id FROM (SELECT id, (SELECT min(time) FROM events WHERE archive = archives.id) AS first "
        "FROM archives WHERE kind = 'events') WHERE first IS NOT NULL ORDER BY first LIMIT 1";
    if (const auto log = file_.number(oldest_entries, "log", now + day_in_seconds)) {
        remove_leading_entries(*log, removed_for_room);
    } else if (const auto events = file_.number(oldest_events)) {
        remove_oldest_events(*events);
    } else if (const auto daily = file_.number(oldest_entries, "daily", now + day_in_seconds)) {
        remove_leading_entries(*daily, removed_for_room);
    } else {
        return false;
    }
    return true;
}

/// In the order of logging, so that a meter whose clock was reset keeps its newest; and not past the first one's day.
void Pruning::remove_leading_entries(int64_t archive, int64_t most) {
    int64_t last = 0;
    std::optional<int64_t> day;
    for (Rows rows = file_.query("SELECT position, time FROM entries WHERE archive = ? ORDER BY position LIMIT ?",
                                 archive, most);
         rows.next();) {
        const int64_t its_day = rows.integer(1) / day_in_seconds;
        if (day.value_or(its_day) != its_day) {
            break;
        }
        day = its_day;
        last = rows.integer(0);
    }
    file_.change("DELETE FROM entries WHERE archive = ? AND position <= ?", archive, last);
    note_removal(archive, last);
}

void Pruning::remove_oldest_events(int64_t archive) {
    const int64_t last =
        file_
            .number("SELECT max(time) FROM (SELECT time FROM events WHERE archive = ? ORDER BY time LIMIT ?)", archive,
                    removed_for_room)
            .value_or(0);
    file_.change("DELETE FROM events WHERE archive = ? AND time <= ?", archive, last);
    note_removal(archive, last);
}

void Pruning::note_removal(int64_t archive, int64_t pruned_to) {
    const int64_t removed = file_.changes();
    if (removed == 0) {
        file_.fail(FileError::Kind::lasting, "it is damaged (an index names rows that are not there)");
    }
    file_.change("UPDATE archives SET size = size - ?, pruned_to = ? WHERE id = ?", removed, pruned_to, archive);
    touched_.insert(archive);
    removed_ += removed;
}

} // namespace meterbridge
