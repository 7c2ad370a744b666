#include "bridge/recorder/record_writer.hpp"

#include "bridge/recorder/file_format.hpp"
#include "bridge/recorder/insertion.hpp"
#include "bridge/recorder/pruning.hpp"
#include "devices/recorder/capacity.hpp"

#include <fmt/core.h>
#include <utility>

namespace meterbridge {
namespace {

/// A larger file would hold up the start. Damage in one shows when its pages are read.
constexpr uint64_t largest_checked_whole = uint64_t{16} << 20;

} // namespace

RecordWriter::RecordWriter(const std::string& path) : file_(path, Database::Mode::write) {
    if (has_our_format(file_)) {
        check_if_small();
    } else {
        create_tables(file_);
    }
    file_.execute("PRAGMA synchronous = FULL; PRAGMA cache_size = -1024; PRAGMA temp_store = MEMORY");
    if (!file_.is_read_only()) {
        file_.execute("PRAGMA journal_mode = WAL");
    }
}

Inventory RecordWriter::inventory() {
    const SqlTransaction one_state(file_, Database::Mode::read);
    const std::set<int64_t> archives = all_archive_ids();
    // Where records are about to be added, damage should show before the first write.
    for (const int64_t archive : archives) {
        file_.number("SELECT flags FROM entries WHERE archive = ? ORDER BY position DESC LIMIT 1", archive);
        file_.number("SELECT flags FROM entries WHERE archive = ? ORDER BY time DESC LIMIT 1", archive);
    }
    return states_of(archives);
}

RecordWriter::Result RecordWriter::store(const Batch& batch) {
    check_path();
    file_.allow_checkpoint_at_close(true);
    SqlTransaction transaction(file_, Database::Mode::write);
    Insertion insertion(file_);
    Result result;
    for (const auto& [name, id] : batch.bookmarks) {
        result.bookmarks[name] = insertion.set_bookmark(name, id);
    }
    UnixTime closed_until = closed_until_;
    for (const Interval& interval : batch.intervals) {
        result.obstacle = insertion.add(interval);
        if (std::exchange(closed_until, interval.last_midnight) != interval.last_midnight) {
            insertion.close_days(interval.last_midnight);
        }
    }
    for (const Copy& copy : batch.copies) {
        insertion.add(copy);
    }
    result.added = insertion.added();
    result.changed = states_of(insertion.touched());
    transaction.commit();

    closed_until_ = closed_until;
    days_to_count_.insert(insertion.grown_by_a_day().begin(), insertion.grown_by_a_day().end());

    return result;
}

void RecordWriter::prune(Limits limits, UnixTime now, Result& result) {
    if (limits != limits_) {
        set_limits(limits);
    }
    SqlTransaction transaction(file_, Database::Mode::write);
    Pruning pruning(file_);
    auto archive = days_to_count_.begin();
    while (archive != days_to_count_.end() && pruning.keep_days(*archive, limits.days)) {
        ++archive;
    }
    result.has_more_to_prune =
        archive != days_to_count_.end() || !pruning.keep_bytes(room_for_tables(limits.bytes), now);
    Inventory changed = states_of(pruning.touched());
    transaction.commit();
    days_to_count_.erase(days_to_count_.begin(), archive);
    changed.merge(result.changed);
    result.changed = std::move(changed);
}

void RecordWriter::hand_over() noexcept {
    try {
        file_.execute("PRAGMA wal_checkpoint(TRUNCATE)");
    } catch (const FileError&) {
        abandon();
    }
}

uint64_t RecordWriter::file_bytes() {
    return static_cast<uint64_t>(file_.number("PRAGMA page_count").value_or(0) *
                                 file_.number("PRAGMA page_size").value_or(0));
}

void RecordWriter::check_if_small() {
    if (file_bytes() > largest_checked_whole) {
        return;
    }
    Rows verdict = file_.query("PRAGMA quick_check(1)");
    if (!verdict.next() || verdict.text(0) != "ok") {
        file_.fail(FileError::Kind::lasting, "it is damaged (PRAGMA quick_check finds faults)");
    }
}

void RecordWriter::check_path() {
    if (file_.has_moved()) {
        file_.fail(FileError::Kind::moved, "it was moved, replaced or deleted");
    }
}

void RecordWriter::set_limits(Limits limits) {
    const uint64_t log_bytes = room_for_wal(limits.bytes);
    file_.execute(fmt::format("PRAGMA wal_autocheckpoint = {}; PRAGMA journal_size_limit = {}", log_bytes / page_bytes,
                              log_bytes));
    days_to_count_ = all_archive_ids();
    limits_ = limits;
}

Inventory RecordWriter::states_of(const std::set<int64_t>& archives) {
    Inventory inventory;
    for (const int64_t archive : archives) {
        Rows row = file_.query("SELECT device, source, kind, size, pruned_to, last_position, is_whole, checked_at FROM "
                               "archives WHERE id = ?",
                               archive);
        if (!row.next()) {
            continue;
        }
        ArchiveKey key{row.text(0), row.text(1) == origin_name(Origin::meter) ? Origin::meter : Origin::recorder};
        for (const Archive kind : all_archives) {
            key.archive = row.text(2) == archive_name(kind) ? kind : key.archive;
        }
        ArchiveState state{static_cast<size_t>(row.integer(3)),
                           row.integer(4),
                           {{}, row.integer(5), row.integer(6) != 0, row.integer(7)}};
        for (Rows rows = file_.query(
                 "SELECT stamp, digest, length, next_position FROM stretches WHERE archive = ? ORDER BY next_position",
                 archive);
             rows.next();) {
            state.progress.stretches.push_back(
                {{rows.integer(0), rows.integer(1)}, static_cast<uint64_t>(rows.integer(2)), rows.integer(3)});
        }
        inventory.emplace(std::move(key), std::move(state));
    }
    return inventory;
}

std::set<int64_t> RecordWriter::all_archive_ids() {
    std::set<int64_t> archives;
    for (Rows rows = file_.query("SELECT id FROM archives"); rows.next();) {
        archives.insert(rows.integer(0));
    }
    return archives;
}

} // namespace meterbridge
