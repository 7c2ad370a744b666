#include "devices/history/indexed_log.hpp"

namespace meterbridge {
namespace {

constexpr size_t memory_for_records = size_t{768} * 1024;
constexpr size_t overhead_per_record = 112;

/// What clients read without paging stays at hand, whatever others download.
constexpr int64_t newest_always_kept = 20;

} // namespace

const Buffer* IndexedLog::find(size_t index) const {
    const auto found = records_.find(newest_number_ - static_cast<int64_t>(index));
    return found == records_.end() ? nullptr : &found->second;
}

Task<> IndexedLog::refresh() {
    co_await catch_up();
}

Task<IndexedLog::Survey> IndexedLog::catch_up() {
    const RecordLayout layout = co_await read_layout();
    const bool may_continue = has_setup_of(layout) && !lost_track_;
    Survey found = co_await survey(layout, may_continue);
    if (!found.continues || !found.newest.empty()) {
        // Until this read is through, the survey's place in the log is ahead of what is served.
        lost_track_ = true;
        const RecordLayout afterwards = co_await read_layout();
        if (!afterwards.has_same_setup(layout)) {
            throw BeginAgain{};
        }
        lost_track_ = false;
    }
    if (!found.continues) {
        records_.clear();
        by_age_.clear();
    }
    publish(layout, found.count);
    for (size_t index = found.newest.size(); index-- > 0;) {
        keep(++newest_number_, found.newest[index]);
    }
    co_return found;
}

Task<bool> IndexedLog::fetch(std::vector<size_t> indexes, size_t most_reads) {
    std::map<size_t, Buffer> batch;
    for (const size_t index : indexes) {
        if (!batch.contains(index) && most_reads > 0) {
            --most_reads;
            auto records = co_await read_around(index);
            batch.merge(records);
        }
    }
    const int64_t newest_before = newest_number_;
    const Survey found = co_await catch_up();
    if (!found.continues || (records_move() && !found.newest.empty())) {
        co_return false;
    }
    for (auto& [index, record] : batch) {
        keep(newest_before - static_cast<int64_t>(index), std::move(record));
    }
    co_return true;
}

void IndexedLog::keep(int64_t number, Buffer record) {
    if (records_.emplace(number, std::move(record)).second) {
        by_age_.push_back(number);
    }
    while (records_.size() > memory_for_records / (layout().size() + overhead_per_record)) {
        const int64_t oldest = by_age_.front();
        by_age_.pop_front();
        if (newest_number_ - oldest < newest_always_kept) {
            by_age_.push_back(oldest);
        } else {
            records_.erase(oldest);
        }
    }
}

} // namespace meterbridge
