#pragma once

#include "devices/recorder/batch.hpp"

#include <deque>
#include <set>

namespace meterbridge {

/// What waits in memory for the file. Of the recorder's records it keeps the latest, up to about 3 MB.
class Backlog {
public:
    static constexpr size_t most_records = 4096;

    void add(Interval interval);
    void add(Copy copy);

    /// As in Batch.
    void set_bookmark(const std::string& name, std::optional<int64_t> id) { bookmarks_[name] = id; }

    bool has_records() const { return !intervals_.empty() || !copies_.empty(); }
    bool is_empty() const { return !has_records() && bookmarks_.empty(); }

    /// Also one that has been taken.
    bool has_copy(const ArchiveKey& key) const { return copied_.contains(key); }

    /// Copies and bookmarks, which mean nothing in another file.
    void drop_positions();

    /// The oldest, as much as one transaction should hold. One of the next two must follow.
    Batch take();
    void confirm(const Batch& batch);
    void put_back(Batch batch);

    size_t records() const { return records_; }
    uint64_t records_lost() const { return lost_; }

private:
    void make_room();

    std::deque<Interval> intervals_;
    std::deque<Copy> copies_;
    std::set<ArchiveKey> copied_;
    std::map<std::string, std::optional<int64_t>> bookmarks_;
    size_t records_ = 0; ///< of the intervals, also those that have been taken
    uint64_t lost_ = 0;
};

} // namespace meterbridge
