#pragma once

#include "devices/history/log.hpp"

#include <deque>

namespace meterbridge {

/// A search looks past so many records that have no time.
constexpr size_t most_blanks_in_a_row = 8;

/// Finds records in a log by index or by time, notes which of them are lacking, and fetches those.
///
/// Its questions are for a log that has been refreshed. Each gives nothing while a record that it needs is lacking.
class LogPager {
public:
    LogPager(std::unique_ptr<Log> log, const Zone& zone) : log_(std::move(log)), zone_(zone) {}

    Log& log() const { return *log_; }

    /// For a client, which read the record `previous` last. If it is paging, what it will want next is fetched too.
    const Buffer* find(size_t index, std::optional<uint64_t> previous);

    /// For the mirror, which goes on to the oldest record unless it is stopped, and gives way to clients.
    const Buffer* find_to_copy(size_t index);
    void stop_copying() { copy_from_.reset(); }

    /// 0 for a blank.
    std::optional<UnixTime> time_of(size_t index);

    /// Of the newest record at or before that time, or else the count.
    std::optional<size_t> index_at(UnixTime until);

    bool may_lack_records() const { return !wants_.empty() || copy_from_; }
    bool lacks_records() { return !missing().empty(); }

    /// One batch. Throws as the log does.
    Task<> fetch();

private:
    struct Want {
        size_t index;
        int direction; ///< in which to read ahead, if any

        bool operator==(const Want&) const = default;
    };

    size_t count() const { return log_->count().value_or(0); }
    std::optional<size_t> search(UnixTime until);
    void want(Want wanted);
    std::vector<size_t> missing();
    std::vector<size_t> missing_for(Want wanted) const;

    std::unique_ptr<Log> log_;
    const Zone& zone_;
    std::deque<Want> wants_;
    std::deque<UnixTime> searches_; ///< they go on without the client's asking again
    std::optional<size_t> copy_from_;
    size_t batch_reads_ = 0;
};

} // namespace meterbridge
