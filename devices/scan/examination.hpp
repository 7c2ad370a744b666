#pragma once

#include "devices/polling/conversation.hpp"
#include "devices/scan/clue.hpp"

namespace meterbridge {

/// Puts clues to one device. It asks nothing twice, and sets the line's timing to suit what it learns.
///
/// Some devices ignore a read of what they lack, which is most of what is asked here. So until a device has refused
/// something or replied late, it is waited for only a little longer than its last answer took.
class Examination {
public:
    Examination(Conversation& conversation, Line& line, uint8_t address);

    /// Whether there are clues and all fit. The device is then treated as such a meter: it gets its gap, and keeps
    /// its passwords.
    Task<bool> fits(ProfilePtr profile, std::vector<Clue> clues);

    /// Whether the answers that these need are at hand.
    bool has_asked(const std::vector<Clue>& clues) const;

    /// If the device was not waited for in full, but turned out to be one that always answers: true, and what it was
    /// asked until then will be asked anew.
    bool forget_hasty_silences();

private:
    /// Empty unless the device gives these registers.
    Task<Buffer> read(Span span, Duration gap);
    void set_timing(Duration gap);

    Conversation& conversation_;
    Line& line_;
    LineSettings original_settings_;
    Duration hasty_timeout_;
    uint64_t noise_before_;
    bool is_worth_waiting_for_ = false;
    bool was_hasty_ = false;
    std::vector<ProfilePtr> candidates_;
    std::vector<std::pair<Span, Buffer>> answers_;
};

} // namespace meterbridge
