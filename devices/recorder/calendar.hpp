#pragma once

#include "devices/profile/stamp.hpp"

namespace meterbridge {

/// The first second of the local day that holds this time. Where summer time skips midnight, that is 01:00.
UnixTime start_of_day(UnixTime time, const Zone& zone);

/// The midnight in UTC that closes the day of a record. Its time is its end, so that may be the time itself.
constexpr UnixTime end_of_utc_day(UnixTime time) {
    return (time + day_in_seconds - 1) / day_in_seconds * day_in_seconds;
}

/// Whether a device gets a record that ends at `end`, after one at `newest`. A clock that was set back waits until it
/// has caught up, unless it is known to be right and would wait for over a day.
constexpr bool may_follow(UnixTime newest, UnixTime end, bool is_clock_synchronised) {
    return end > newest || (is_clock_synchronised && newest - end > day_in_seconds);
}

} // namespace meterbridge
