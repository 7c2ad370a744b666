#pragma once

#include "core/bytes.hpp"

#include <functional>

namespace meterbridge {

/// What a meter's clock shows, as seconds since it showed 1970-01-01 00:00.
using LocalTime = int64_t;
using UnixTime = int64_t;

constexpr int64_t day_in_seconds = 86400;

/// How a meter writes a date and time: one of the letters YMDhms for each byte, or - for one to skip.
/// "YMDhms" is six bytes, "YYMMDD" three registers.
struct StampFormat {
    std::string letters;
    bool bcd = false;

    bool is_valid() const;
    size_t size() const { return letters.size(); }

    /// Nothing for an impossible date, which is how meters show an empty slot.
    std::optional<LocalTime> decode(Bytes bytes) const;
    void encode(LocalTime time, std::span<uint8_t> out) const;
};

/// The time zone of a meter's clock: a fixed offset, or else the gateway's own zone.
struct Zone {
    std::optional<int32_t> fixed_offset; ///< seconds east of UTC

    /// The stamp of the record that was logged this many places later, or earlier if negative. Nothing past the ends.
    using Neighbours = std::function<std::optional<LocalTime>(int)>;

    LocalTime to_local(UnixTime time) const;

    /// In the hour that summer time repeats, the neighbours tell on which side of the change a record lies.
    UnixTime to_unix(LocalTime time, const Neighbours& neighbours) const;

    bool operator==(const Zone&) const = default;
};

} // namespace meterbridge
