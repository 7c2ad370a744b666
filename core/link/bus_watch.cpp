#include "core/link/bus_watch.hpp"

#include "core/framing/glitch.hpp"

#include <algorithm>

namespace meterbridge {
namespace {

constexpr size_t most_stray_reported = 64;

} // namespace

void BusWatch::note_send(TimePoint now, TimePoint ends) {
    report_stray(now);
    quiet_since_ = ends;
    answered_at_ = long_ago;
    noisy_since_ = never;
}

void BusWatch::note_answer(TimePoint ended, bool is_to_last_send) {
    answered_at_ = ended;
    if (is_to_last_send) {
        quiet_since_ = ended;
    }
}

void BusWatch::note_unfinished(Bytes heard, TimePoint last_heard) {
    if (!is_glitch(heard)) {
        frame_ends_ = std::max(frame_ends_, last_heard + silence_after_any_frame());
    }
}

void BusWatch::note_stray(Bytes bytes, TimePoint now) {
    if (noisy_since_ == never || now > stray_ends_ + settings_.broadcast_groups().front().gap) {
        noisy_since_ = now;
    }
    note_traffic(now);
    stray_ends_ = now + silence_after_any_frame();
    append(stray_, bytes.first(std::min(bytes.size(), most_stray_reported - stray_.size())));

    const bool trails_the_answer = stray_.size() <= most_glitch_bytes && now <= answered_at_ + settings_.frame_gap;
    if (!trails_the_answer) {
        note_unfinished(stray_, now);
    }
}

Link::Clearance BusWatch::clearance(const DeviceSettings& device, TimePoint waiting_since) const {
    const TimePoint clear_at = std::max({quiet_since_ + device.gap, frame_ends_, rest_ends_});
    if (noisy_since_ == never) {
        return {clear_at};
    }
    // The longest frame may have begun just before, and after it come the silences.
    const Duration longest_wait =
        device.timeout + settings_.wire_time(Pdu::capacity, device) + silence_after_any_frame() + device.gap;
    return {clear_at, std::max({noisy_since_, waiting_since, rest_ends_}) + longest_wait};
}

void BusWatch::advance(TimePoint now) {
    if (now >= stray_ends_) {
        report_stray(now);
    }
}

Duration BusWatch::silence_after_any_frame() const {
    Duration slowest = settings_.character;
    for (const auto& [address, device] : settings_.devices) {
        slowest = std::max(slowest, settings_.character_for(device));
    }
    return settings_.silence_after_frame(slowest);
}

void BusWatch::report_stray(TimePoint now) {
    if (!stray_.empty()) {
        observer_({.kind = LineEvent::Kind::stray, .time = now, .bytes = stray_});
        stray_.clear();
    }
}

} // namespace meterbridge
