#pragma once

#include "devices/profile/profile.hpp"

namespace meterbridge {

/// Of all that says how these quantities follow from the meter's registers, and of nothing else in the profile. The
/// recorder's file holds it, so every release must give the same.
int64_t definition_digest(const Profile& profile, std::span<const size_t> quantities);

} // namespace meterbridge
