#include "devices/history/log_pager.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace meterbridge {
namespace {

// Each batch ends with a check that costs two or three reads. Batches grow while a client pages, so that the first
// records come soon and a long download spends little on checks.
constexpr size_t smallest_batch = 4;
constexpr size_t largest_batch = 32;
constexpr size_t reads_ahead = 48;
constexpr uint64_t longest_paging_step = 40;

/// All that so many wishes read ahead must fit in memory together, or they would displace each other for ever.
constexpr size_t most_wants = 24;

uint64_t distance_between(uint64_t a, uint64_t b) {
    return std::max(a, b) - std::min(a, b);
}

/// Of the numbers from `least` to `most`, the one that ends in the most zero bits.
uint64_t roundest_between(uint64_t least, uint64_t most) {
    return most & ~(std::bit_floor((least - 1) ^ most) - 1);
}

} // namespace

const Buffer* LogPager::find(size_t index, std::optional<uint64_t> previous) {
    const bool is_paging = previous && *previous != index && distance_between(*previous, index) <= longest_paging_step;
    const Buffer* raw = log_->find(index);
    if (is_paging || raw == nullptr) {
        want({index, !is_paging ? 0 : index > *previous ? +1 : -1});
    }
    return raw;
}

const Buffer* LogPager::find_to_copy(size_t index) {
    const Buffer* raw = log_->find(index);
    if (raw == nullptr) {
        copy_from_ = index;
    }
    return raw;
}

std::optional<UnixTime> LogPager::time_of(size_t index) {
    const Buffer* raw = find(index, std::nullopt);
    if (raw == nullptr || raw->empty()) {
        return raw == nullptr ? std::nullopt : std::optional<UnixTime>(0);
    }
    const RecordLayout& layout = log_->layout();
    bool lacks_a_neighbour = false;
    const UnixTime time = zone_.to_unix(layout.stamp(*raw).value_or(0), [&](int later) -> std::optional<LocalTime> {
        const size_t neighbour = index - static_cast<size_t>(later);
        const Buffer* other = neighbour < count() ? log_->find(neighbour) : nullptr;
        if (neighbour < count() && other == nullptr && !std::exchange(lacks_a_neighbour, true)) {
            want({neighbour, later > 0 ? -1 : +1});
        }
        return other == nullptr || other->empty() ? std::nullopt : layout.stamp(*other);
    });
    return lacks_a_neighbour ? std::nullopt : std::optional(time);
}

std::optional<size_t> LogPager::index_at(UnixTime until) {
    const auto index = search(until);
    if (!index && std::find(searches_.begin(), searches_.end(), until) == searches_.end()) {
        if (searches_.size() == most_wants) {
            searches_.pop_front();
        }
        searches_.push_back(until);
    }
    return index;
}

/// Bisection, after a look at the newest. It divides by the records' lasting numbers and not by their indexes, so that
/// it meets the same records again after the meter has logged.
std::optional<size_t> LogPager::search(UnixTime until) {
    const uint64_t newest = static_cast<uint64_t>(log_->newest_number()) + (uint64_t{1} << 40);
    size_t first = 0;
    for (size_t end = count(); first < end;) {
        const auto tried =
            first == 0 ? 0 : static_cast<size_t>(newest - roundest_between(newest - (end - 1), newest - first));
        size_t judged = tried;
        auto time = time_of(judged);
        while (time == UnixTime{0} && judged + 1 < std::min(end, tried + most_blanks_in_a_row)) {
            time = time_of(++judged);
        }
        if (!time) {
            return std::nullopt;
        }
        if (*time <= until) {
            end = tried;
        } else {
            first = judged + 1;
        }
    }
    return first;
}

/// A client that pages replaces its own last wish, which lies close by in the same direction.
void LogPager::want(Want wanted) {
    std::erase_if(wants_, [&](const Want& earlier) {
        return earlier == wanted || (earlier.direction == wanted.direction &&
                                     distance_between(earlier.index, wanted.index) <= longest_paging_step &&
                                     log_->find(earlier.index) != nullptr);
    });
    if (wants_.size() == most_wants) {
        wants_.pop_front();
    }
    wants_.push_back(wanted);
}

/// What clients wait for comes first, then what they will ask for next. Wishes that are met are dropped.
std::vector<size_t> LogPager::missing() {
    std::erase_if(searches_, [&](UnixTime until) { return search(until).has_value(); });
    std::vector<std::pair<uint64_t, size_t>> by_distance;
    std::erase_if(wants_, [&](const Want& wanted) {
        const std::vector<size_t> lacking = missing_for(wanted);
        for (const size_t index : lacking) {
            by_distance.emplace_back(distance_between(index, wanted.index), index);
        }
        return lacking.empty();
    });
    if (by_distance.empty() && copy_from_) {
        return missing_for({*copy_from_, +1});
    }
    std::sort(by_distance.begin(), by_distance.end());
    std::vector<size_t> indexes;
    indexes.reserve(by_distance.size());
    for (const auto& [distance, index] : by_distance) {
        indexes.push_back(index);
    }
    return indexes;
}

std::vector<size_t> LogPager::missing_for(Want wanted) const {
    std::vector<size_t> indexes;
    const size_t reach = wanted.direction == 0 ? 1 : reads_ahead * log_->records_per_read();
    for (size_t distance = 0; distance < reach; ++distance) {
        const size_t index = wanted.direction < 0 ? wanted.index - distance : wanted.index + distance;
        if (index < count() && log_->find(index) == nullptr) {
            indexes.push_back(index);
        }
    }
    return indexes;
}

Task<> LogPager::fetch() {
    const std::vector<size_t> indexes = missing();
    const size_t reads = std::max(std::exchange(batch_reads_, 0), smallest_batch);
    if (indexes.empty()) {
        co_return;
    }
    const bool was_kept = co_await log_->fetch(indexes, reads);
    if (indexes.size() >= reads) {
        batch_reads_ = was_kept ? std::min(2 * reads, largest_batch) : reads / 2;
    }
}

} // namespace meterbridge
