#include "devices/recorder/backlog.hpp"

#include <iterator>
#include <utility>

namespace meterbridge {
namespace {

constexpr size_t records_in_a_batch = 512;

} // namespace

void Backlog::add(Interval interval) {
    records_ += interval.records.size();
    intervals_.push_back(std::move(interval));
    make_room();
}

void Backlog::add(Copy copy) {
    copied_.insert(copy.key);
    copies_.push_back(std::move(copy));
}

void Backlog::drop_positions() {
    for (const Copy& copy : std::exchange(copies_, {})) {
        copied_.erase(copy.key);
    }
    bookmarks_.clear();
}

Batch Backlog::take() {
    Batch batch;
    batch.bookmarks = std::exchange(bookmarks_, {});
    size_t records = 0;
    for (; !intervals_.empty() && records < records_in_a_batch; intervals_.pop_front()) {
        records += batch.intervals.emplace_back(std::move(intervals_.front())).records.size();
    }
    for (; !copies_.empty() && records < records_in_a_batch; copies_.pop_front()) {
        const Copy& copy = batch.copies.emplace_back(std::move(copies_.front()));
        records += copy.records.size() + copy.events.size();
    }
    return batch;
}

void Backlog::confirm(const Batch& batch) {
    for (const Interval& interval : batch.intervals) {
        records_ -= interval.records.size();
    }
    for (const Copy& copy : batch.copies) {
        copied_.erase(copy.key);
    }
}

void Backlog::put_back(Batch batch) {
    std::move(batch.intervals.rbegin(), batch.intervals.rend(), std::front_inserter(intervals_));
    std::move(batch.copies.rbegin(), batch.copies.rend(), std::front_inserter(copies_));
    bookmarks_.merge(batch.bookmarks);
    make_room();
}

void Backlog::make_room() {
    for (; records_ > most_records && intervals_.size() > 1; intervals_.pop_front()) {
        records_ -= intervals_.front().records.size();
        lost_ += intervals_.front().records.size();
    }
}

} // namespace meterbridge
