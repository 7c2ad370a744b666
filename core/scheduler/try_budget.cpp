#include "core/scheduler/try_budget.hpp"

#include <algorithm>
#include <utility>

namespace meterbridge {
namespace {

constexpr size_t most_remembered_requests = 512;
constexpr int share_of_tries = 10; // one in so many
constexpr Duration booking_period = 60s;
constexpr Duration overdue_after = 10s;

} // namespace

Try TryBudget::judge(const Request& request, const Occasion& occasion) {
    Dead& device = dead_.at(request.address);

    // A device that merely ignores one client's requests looks dead too. These two tries show the difference.
    if (occasion.is_known_write && !std::exchange(device.write_tried, true)) {
        return Try::granted;
    }
    if ((device.known_request_under_way || !device.known_request_tried) &&
        records_[request.address].answered.contains(request.pdu.hash())) {
        device.known_request_under_way = true;
        return std::exchange(device.known_request_tried, true) ? Try::follows : Try::granted;
    }

    if (!occasion.others_want_the_line) {
        return Try::while_idle;
    }
    if (!has_its_share(request, device, occasion)) {
        device.last_refusal = occasion.now;
        return Try::none;
    }
    bookings_.push_back({occasion.now, request.address, device.cost});
    next_try_ = std::max(next_try_, occasion.now) + share_of_tries * device.cost;
    device.last_try = occasion.now;
    return Try::granted;
}

bool TryBudget::has_its_share(const Request& request, Dead& device, const Occasion& occasion) {
    const TimePoint now = occasion.now;
    const Duration allowed = booking_period / share_of_tries;
    const Duration left = allowed - booked_in_the_last_minute(now);

    // Devices that were refused and have waited longer go first, however seldom they are asked.
    const auto ahead = std::count_if(dead_.begin(), dead_.end(), [&](const auto& entry) {
        const Dead& other = entry.second;
        return other.last_try < device.last_try && other.last_refusal >= other.last_try &&
               now - other.last_refusal < booking_period;
    });
    if (now >= device.last_try + overdue_after && left >= (1 + ahead) * device.cost) {
        return true;
    }

    // So do this device's requests that have been tried less recently, since it may ignore only some.
    const auto& last_ignored = records_[request.address].last_ignored;
    const auto ignored = last_ignored.find(request.pdu.hash());
    const TimePoint ignored_at = ignored == last_ignored.end() ? long_ago : ignored->second;
    device.longest_untried = std::min(device.longest_untried, ignored_at);
    const int turns_yielded = (ahead != 0 ? 1 : 0) + (ignored_at > device.longest_untried ? 1 : 0);

    // The rest is kept for those that will be overdue.
    const Duration kept = std::min((std::ssize(dead_) - 1) * device.cost, allowed / 2);
    const bool overdue_take_all = dead_.size() > 1 && std::ssize(dead_) * device.cost > overdue_after / share_of_tries;
    const bool is_affordable = bookings_.empty() || (!overdue_take_all && left >= (1 + ahead) * device.cost + kept);
    return is_affordable && !occasion.fears_a_late_reply &&
           now >= next_try_ + turns_yielded * share_of_tries * device.cost;
}

Duration TryBudget::booked_in_the_last_minute(TimePoint now) {
    while (!bookings_.empty() && bookings_.front().time + booking_period + bookings_.front().cost < now) {
        bookings_.pop_front();
    }
    Duration sum{};
    for (const Booking& booking : bookings_) {
        sum += booking.cost;
    }
    return sum;
}

void TryBudget::note_answer(const Request& request) {
    Record& record = records_[request.address];
    const size_t hash = request.pdu.hash();
    if (record.answered.size() == most_remembered_requests && !record.answered.contains(hash)) {
        record.answered.clear();
    }
    record.answered.insert(hash);
    record.last_ignored.erase(hash);
}

/// The try that was answered cost no time-out, so many devices can return at once.
void TryBudget::note_return(uint8_t address) {
    const TimePoint granted = dead_.at(address).last_try;
    const auto booking = std::find_if(bookings_.begin(), bookings_.end(), [&](const Booking& other) {
        return other.address == address && other.time == granted;
    });
    if (booking != bookings_.end()) {
        next_try_ -= share_of_tries * booking->cost;
        bookings_.erase(booking);
    }
    dead_.erase(address);
}

void TryBudget::note_silence(const Request& request, bool is_dead, Duration cost, TimePoint now) {
    Record& record = records_[request.address];
    if (record.last_ignored.size() == most_remembered_requests) {
        record.last_ignored.clear();
    }
    record.last_ignored[request.pdu.hash()] = now;
    if (is_dead) {
        Dead& device = dead_[request.address];
        // A further gateway may refuse in no time, and that must not make the bookings countless.
        device.cost = std::max<Duration>(cost, 1ms);
        device.last_try = now;
        device.longest_untried = never;
        device.known_request_under_way = false;
        next_try_ = std::max(next_try_, now + (share_of_tries - 1) * device.cost);
    }
}

void TryBudget::forget_deaths() {
    dead_.clear();
    bookings_.clear();
    next_try_ = long_ago;
}

} // namespace meterbridge
