#pragma once

#include "devices/polling/conversation.hpp"
#include "devices/polling/read_plan.hpp"
#include "devices/profile/register_image.hpp"

namespace meterbridge {

/// Adds the reply to `image`. False if the device refuses. Throws ReadFailed.
Task<bool> read_into(RegisterImage& image, const Read& read, Conversation& conversation);

/// Reads a set of values again and again. A read that the device refuses is split, and that is remembered.
class RegisterReader {
public:
    enum class Refused : uint8_t {
        is_absent,      ///< a value that is refused alone is left out, and tried again ever less often
        ends_the_table, ///< it is left out for good, and so are all after it
    };

    RegisterReader(std::vector<Span> values, const Profile& profile, Framing framing,
                   Refused refused = Refused::is_absent);

    /// Throws ReadFailed.
    Task<RegisterImage> read(Conversation& conversation);

    void forget_refusals();

    const std::vector<Read>& plan() const { return plan_; }
    /// Grows whenever the plan changes.
    uint64_t revision() const { return revision_; }

    size_t values_refused() const { return refusals_.size(); }

    /// From when read() tries a refused value again: any, or one that has been refused only once.
    TimePoint next_retry() const;
    TimePoint first_retry() const;

private:
    struct Refusal {
        Read read;
        Duration pause;
        TimePoint retry_at;
    };

    Task<> retry_refused(Conversation& conversation);
    void replan();

    std::vector<Span> values_;
    const Profile& profile_;
    ReadLimits limits_;
    Refused refused_;
    std::vector<Read> plan_;
    uint64_t revision_ = 0;
    std::vector<Refusal> refusals_;
};

/// Reads those of a profile's settings that some scales need.
class SettingsReader {
public:
    SettingsReader(const std::vector<const Expression*>& scales, const Profile& profile, Framing framing);

    /// By the index of the setting. One that is refused or not needed is absent.
    Task<Values> read(Conversation& conversation);

private:
    const Profile& profile_;
    RegisterReader registers_;
};

/// A refusal of something that the profile says the meter has.
ReadFailed refused_read(uint8_t function);

/// A reply that cannot be what the profile describes counts as none.
ReadFailed unusable_reply(uint8_t function);

/// For the log: "it gives no valid answer", and the like.
std::string cause_of(const ReadFailed& failed);

} // namespace meterbridge
