#include "bridge/system/repeat_folder.hpp"

#include <fmt/core.h>

#include <utility>

namespace meterbridge {
namespace {

constexpr Duration folding_period = 60s;
constexpr unsigned shown_before_folding = 2;
constexpr size_t most_texts_tracked = 1000;

} // namespace

RepeatFolder::RepeatFolder(Agenda& agenda, Summary summarise)
    : summarise_(std::move(summarise)), alarm_(agenda, [this](TimePoint now) { end_period(now); }) {}

bool RepeatFolder::admit(const std::string& text, TimePoint now) {
    if (now >= period_end_) {
        end_period(now);
    }
    if (tallies_.size() == most_texts_tracked && !tallies_.contains(text)) {
        ++untracked_;
    } else if (Tally& tally = tallies_[text]; tally.shown < shown_before_folding) {
        ++tally.shown;
        return true;
    } else {
        ++tally.folded;
    }
    if (alarm_.due() == never) {
        alarm_.set(period_end_);
    }
    return false;
}

void RepeatFolder::end_period(TimePoint now) {
    const bool follows_on = now < period_end_ + folding_period;
    for (auto entry = tallies_.begin(); entry != tallies_.end();) {
        const uint64_t folded = std::exchange(entry->second.folded, 0);
        if (folded != 0) {
            summarise_(fmt::format("{} more in the last minute: {}", folded, entry->first));
        }
        entry = folded != 0 && follows_on ? std::next(entry) : tallies_.erase(entry);
    }
    if (untracked_ != 0) {
        summarise_(fmt::format("{} other messages in the last minute", std::exchange(untracked_, 0)));
    }
    period_end_ = now + folding_period;
    alarm_.set(never);
}

} // namespace meterbridge
