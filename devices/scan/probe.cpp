#include "devices/scan/probe.hpp"

#include "devices/scan/examination.hpp"

#include <algorithm>

namespace meterbridge {
namespace {

/// Looking for similar meters ends then, so that a device takes under three seconds.
constexpr Duration time_for_a_device = 2400ms;

std::vector<Span> probe_reads(const std::vector<ProfilePtr>& profiles, bool thorough) {
    // Two registers, since some meters refuse to split a float, and not the first two, where some keep a password.
    std::vector<Span> spans{{fc::read_holding_registers, {2, 2}}};
    if (!thorough) {
        return spans;
    }
    spans.push_back({fc::read_input_registers, {0, 2}});
    spans.push_back({fc::read_holding_registers, {0, 2}});
    for (const ProfilePtr& profile : profiles) {
        std::vector<Clue> clues = identity_of(*profile, profiles);
        clues = clues.empty() ? likeness_of(*profile, profiles) : clues;
        if (!clues.empty() && std::find(spans.begin(), spans.end(), clues.front().span) == spans.end()) {
            spans.push_back(clues.front().span);
        }
    }
    return spans;
}

} // namespace

Task<bool> is_anyone_there(Conversation& conversation, const std::vector<ProfilePtr>& profiles, bool thorough) {
    const std::vector<Span> spans = probe_reads(profiles, thorough);
    for (const Span& span : spans) {
        const Outcome outcome = co_await conversation.ask(span.request());
        if (!is_gateway_failure(outcome.reply)) {
            co_return true;
        }
    }
    co_return false;
}

Task<Recognition> recognise(Conversation& conversation, Line& line, uint8_t address,
                            const std::vector<ProfilePtr>& profiles, bool thorough) {
    const TimePoint deadline = thorough ? never : conversation.now() + time_for_a_device;
    std::vector<ProfilePtr> slowest_first = profiles;
    std::stable_sort(slowest_first.begin(), slowest_first.end(),
                     [](const ProfilePtr& a, const ProfilePtr& b) { return a->gap > b->gap; });
    Examination examination(conversation, line, address);
    Recognition found;

    // Those that need a long gap come first, since it can be dropped once the device is unlike them all.
    do {
        found = {};
        for (const ProfilePtr& profile : slowest_first) {
            const bool is_identified = co_await examination.fits(profile, identity_of(*profile, profiles));
            if (is_identified) {
                found.identified.push_back(profile);
            } else if (profile->gap > 0ms && found.identified.empty()) {
                co_await examination.fits(profile, likeness_of(*profile, profiles));
            }
        }
    } while (examination.forget_hasty_silences());

    for (const ProfilePtr& profile : slowest_first) {
        if (!found.identified.empty()) {
            break;
        }
        const std::vector<Clue> clues = likeness_of(*profile, profiles);
        if (conversation.now() > deadline && !examination.has_asked(clues)) {
            found.ran_out_of_time = true;
            continue;
        }
        const bool is_similar = co_await examination.fits(profile, clues);
        if (is_similar) {
            found.similar.push_back(profile);
        }
    }
    co_return found;
}

} // namespace meterbridge
