#pragma once

#include "core/bytes.hpp"

#include <cmath>
#include <limits>

namespace meterbridge {

/// Wide enough for all 64 bits of an energy counter, except on 32-bit ARM, where it has 53.
using Number = long double;

constexpr Number absent = std::numeric_limits<Number>::quiet_NaN();

inline bool is_absent(Number value) {
    return std::isnan(value);
}

/// For printing: whole numbers with all their digits, others with the seven that a meter's float holds, or with three
/// decimals if that is more. Nothing if it is absent or infinite.
std::optional<double> shown_value(Number value);

enum class NumberType : uint8_t { u16, i16, u32, i32, u64, i64, f32, f64 };
enum class WordOrder : uint8_t { high_first, low_first };
enum class Overflow : uint8_t { saturate, wrap };

/// How a number lies in registers.
struct NumberFormat {
    NumberType type = NumberType::u16;
    WordOrder order = WordOrder::high_first;
    bool highest_is_unavailable = false;
    /// Top bits 10 are sign and magnitude, 11 two's complement.
    bool either_sign_form = false;
    uint64_t mask = 0; ///< if set, the value is these adjacent bits alone

    unsigned words() const;
    size_t size() const { return size_t{2} * words(); }

    Number decode(Bytes bytes) const;

    /// Rounds. An absent value becomes NaN, the lowest signed or the highest unsigned integer, and saturation stops
    /// one short of that marker.
    void encode(Number value, std::span<uint8_t> out, Overflow overflow = Overflow::saturate) const;

    bool operator==(const NumberFormat&) const = default;
};

std::string_view type_name(NumberType type);

} // namespace meterbridge
