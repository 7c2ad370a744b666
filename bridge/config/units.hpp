#pragma once

#include <bitset>
#include <optional>
#include <string>

namespace meterbridge {

using UnitSet = std::bitset<256>;

/// Such as "1-9,17", of the numbers 1 to 255. It may be empty.
std::optional<UnitSet> parse_units(std::string_view text);

std::string units_text(const UnitSet& units);

} // namespace meterbridge
