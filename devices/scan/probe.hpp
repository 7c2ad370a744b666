#pragma once

#include "devices/polling/conversation.hpp"
#include "devices/profile/profile.hpp"

namespace meterbridge {

/// Whether any device answers at the conversation's address, if only with an exception. It only reads.
/// `thorough` also tries a register of each profile, for devices that ignore a read of what they lack.
Task<bool> is_anyone_there(Conversation& conversation, const std::vector<ProfilePtr>& profiles, bool thorough);

/// The one profile of which every trait holds. Nothing if there is none, or several. It only reads.
Task<ProfilePtr> recognise(Conversation& conversation, const std::vector<ProfilePtr>& profiles);

} // namespace meterbridge
