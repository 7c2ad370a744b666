#include "devices/scan/examination.hpp"

#include <algorithm>
#include <utility>

namespace meterbridge {
namespace {

/// More than the specification asks, since many devices are slow to listen again.
constexpr Duration least_gap = 10ms;
constexpr Duration shortest_timeout = 50ms;

/// It grows when a reply comes late.
uint64_t noise_on(const Line& line) {
    return line.counters().stray_bytes + line.counters().bad_frames;
}

} // namespace

Examination::Examination(Conversation& conversation, Line& line, uint8_t address)
    : conversation_(conversation), line_(line), original_settings_(line.settings()),
      hasty_timeout_(std::max(shortest_timeout, line.counters(address).last_round_trip * 3 / 2)),
      noise_before_(noise_on(line)) {}

Task<bool> Examination::fits(ProfilePtr profile, std::vector<Clue> clues) {
    for (const Clue& clue : clues) {
        const Buffer data = co_await read(clue.span, profile->gap);
        if (data.empty() || !clue.fits(data)) {
            co_return false;
        }
    }
    if (!clues.empty()) {
        candidates_.push_back(profile);
    }
    co_return !clues.empty();
}

bool Examination::has_asked(const std::vector<Clue>& clues) const {
    return std::all_of(clues.begin(), clues.end(), [&](const Clue& clue) {
        return std::any_of(answers_.begin(), answers_.end(),
                           [&](const auto& answer) { return answer.first == clue.span; });
    });
}

bool Examination::forget_hasty_silences() {
    if (!is_worth_waiting_for_ || !std::exchange(was_hasty_, false)) {
        return false;
    }
    // Also the answers, one of which may have been a late one to an earlier read.
    answers_.clear();
    return true;
}

Task<Buffer> Examination::read(Span span, Duration gap) {
    for (const auto& [asked, data] : answers_) {
        if (asked == span) {
            co_return data;
        }
    }
    for (const ProfilePtr& candidate : candidates_) {
        if (candidate->is_secret(span)) {
            co_return Buffer{};
        }
        gap = std::max(gap, candidate->gap);
    }
    set_timing(gap);
    const Outcome outcome = co_await conversation_.ask(span.request());
    was_hasty_ = was_hasty_ || (!is_worth_waiting_for_ && is_gateway_failure(outcome.reply));
    is_worth_waiting_for_ =
        is_worth_waiting_for_ || is_refusal(outcome.reply) || (was_hasty_ && noise_on(line_) != noise_before_);
    Buffer data;
    if (!exception_in(outcome.reply) && outcome.reply.size() == 2 + size_t{2} * span.range.count) {
        data.assign(outcome.reply.bytes().begin() + 2, outcome.reply.bytes().end());
    }
    answers_.emplace_back(span, data);
    co_return data;
}

void Examination::set_timing(Duration gap) {
    LineSettings settings = original_settings_;
    DeviceSettings& device = settings.any_device;
    device.gap = std::max({gap, least_gap, settings.time_of(4)});
    if (!is_worth_waiting_for_) {
        device.retries = 0;
        device.timeout = std::min(device.timeout, hasty_timeout_);
    }
    line_.configure(settings);
}

} // namespace meterbridge
