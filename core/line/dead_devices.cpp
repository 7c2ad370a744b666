#include "core/line/dead_devices.hpp"

#include <utility>

namespace meterbridge {
namespace {

constexpr unsigned unanswered_until_dead = 3;
constexpr size_t most_remembered_requests = 512;
constexpr int pause_per_try = 9; // so that tries take a tenth of the time
constexpr Duration pause_on_an_idle_line = 1s;
constexpr Duration still_wanted_for = 60s;

} // namespace

bool DeadDevices::note_answer(uint8_t address, const Pdu& request) {
    Record& record = records_[address];
    record.unanswered = 0;
    if (record.answered.size() == most_remembered_requests && !record.answered.contains(request.hash())) {
        record.answered.clear();
    }
    record.answered.insert(request.hash());
    record.last_ignored.erase(request.hash());
    return dead_.erase(address) != 0;
}

bool DeadDevices::note_silence(uint8_t address, const Pdu& request, Duration cost, TimePoint now) {
    Record& record = records_[address];
    if (record.last_ignored.size() == most_remembered_requests) {
        record.last_ignored.clear();
    }
    record.last_ignored[request.hash()] = now;
    if (!is_dead(address) && ++record.unanswered < unanswered_until_dead) {
        return false;
    }
    const auto [entry, died] = dead_.try_emplace(address);
    entry->second.last_try = now;
    entry->second.longest_untried = never;
    entry->second.known_request_under_way = false;
    pause_ = pause_per_try * cost;
    next_try_ = now + pause_;
    return died;
}

DeadDevices::Verdict DeadDevices::judge(uint8_t address, const Pdu& request, const Occasion& occasion) {
    Dead& device = dead_.at(address);
    const Record& record = records_[address];
    const TimePoint now = occasion.now;
    device.last_asked = now;

    // A device that merely ignores one client's requests looks dead too. These two tries show the difference.
    if (occasion.is_write && !std::exchange(device.write_tried, true)) {
        return Verdict::tried;
    }
    if (record.answered.contains(request.hash()) && (device.known_request_under_way || !device.known_request_tried)) {
        device.known_request_under_way = true;
        return std::exchange(device.known_request_tried, true) ? Verdict::follows : Verdict::tried;
    }

    // For the same reason, a request lets those go first that have been tried less recently.
    const auto ignored = record.last_ignored.find(request.hash());
    const TimePoint ignored_at = ignored == record.last_ignored.end() ? long_ago : ignored->second;
    device.longest_untried = std::min(device.longest_untried, ignored_at);
    const int yields = ignored_at > device.longest_untried ? 1 : 0;

    const bool line_is_idle =
        !occasion.others_want_the_line && now >= device.last_try + (1 + yields) * pause_on_an_idle_line;
    const bool has_its_share = now >= next_try_ && now >= next_try_ + yields * pause_ + handicap(device, now);
    return occasion.could_go_now && (line_is_idle || has_its_share) ? Verdict::tried : Verdict::refused;
}

/// The device that has waited longest has the next try to itself for a while, however seldom it is asked.
Duration DeadDevices::handicap(const Dead& device, TimePoint now) const {
    const auto ahead = std::count_if(dead_.begin(), dead_.end(), [&](const auto& other) {
        return other.second.last_try < device.last_try && now - other.second.last_asked < still_wanted_for;
    });
    return ahead == 0 ? 0ns : pause_ + pause_ * ahead / std::ssize(dead_);
}

void DeadDevices::forget() {
    dead_.clear();
    for (auto& [address, record] : records_) {
        record.unanswered = 0;
    }
}

} // namespace meterbridge
