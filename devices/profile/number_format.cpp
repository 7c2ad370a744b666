#include "devices/profile/number_format.hpp"

#include <fmt/core.h>

#include <array>
#include <bit>

namespace meterbridge {
namespace {

constexpr uint32_t f32_nan = 0x7FC00000;
constexpr uint64_t f64_nan = 0x7FF8000000000000;

bool is_signed(NumberType type) {
    return type == NumberType::i16 || type == NumberType::i32 || type == NumberType::i64;
}

struct IntegerBits {
    uint64_t top;
    uint64_t all;
    uint64_t highest;

    explicit IntegerBits(const NumberFormat& format)
        : top(uint64_t{1} << (16 * format.words() - 1)), all(top | (top - 1)),
          highest(is_signed(format.type) ? top - 1 : all) {}
};

uint64_t wrapped(Number whole) {
    const auto magnitude = static_cast<uint64_t>(std::fmod(std::fabs(whole), 0x1p64L));
    return whole < 0 ? 0 - magnitude : magnitude;
}

uint64_t integer_bits(const NumberFormat& format, Number value, Overflow overflow) {
    const IntegerBits bits(format);
    const bool marker_is_highest = !is_signed(format.type) || format.highest_is_unavailable;
    if (!std::isfinite(value)) {
        return marker_is_highest ? bits.highest : bits.top;
    }
    const Number whole = std::round(value);
    if (overflow == Overflow::wrap && (whole >= 0 || is_signed(format.type))) {
        return wrapped(whole);
    }
    const uint64_t most = bits.highest - (marker_is_highest ? 1 : 0);
    const uint64_t most_below_zero = is_signed(format.type) ? bits.top - 1 : 0;
    if (whole >= static_cast<Number>(most)) {
        return most;
    }
    return -whole >= static_cast<Number>(most_below_zero) ? 0 - most_below_zero : wrapped(whole);
}

template <typename Float>
bool fits(Number value) {
    return std::fabs(value) <= static_cast<Number>(std::numeric_limits<Float>::max());
}

template <typename Float>
Number from_float(Float value, bool highest_is_unavailable) {
    const bool is_marker = highest_is_unavailable && value == std::numeric_limits<Float>::max();
    return std::isfinite(value) && !is_marker ? value : absent;
}

} // namespace

unsigned NumberFormat::words() const {
    constexpr std::array<unsigned, 8> by_type{1, 1, 2, 2, 4, 4, 2, 4};
    return by_type[static_cast<size_t>(type)];
}

Number NumberFormat::decode(Bytes bytes) const {
    uint64_t raw = 0;
    for (size_t index = 0; index < words(); ++index) {
        raw = raw << 16 | word_at(bytes, 2 * (order == WordOrder::high_first ? index : words() - 1 - index));
    }
    if (mask != 0) {
        return static_cast<Number>((raw & mask) >> std::countr_zero(mask));
    }
    if (type == NumberType::f32) {
        return from_float(std::bit_cast<float>(static_cast<uint32_t>(raw)), highest_is_unavailable);
    }
    if (type == NumberType::f64) {
        return from_float(std::bit_cast<double>(raw), highest_is_unavailable);
    }
    const IntegerBits bits(*this);
    if (highest_is_unavailable && raw == bits.highest) {
        return absent;
    }
    if (raw <= bits.highest) {
        return static_cast<Number>(raw);
    }
    const bool is_magnitude = either_sign_form && (raw & bits.top >> 1) == 0;
    return 0 - static_cast<Number>(is_magnitude ? raw - bits.top : (0 - raw) & bits.all);
}

void NumberFormat::encode(Number value, std::span<uint8_t> out, Overflow overflow) const {
    uint64_t raw = 0;
    if (mask != 0) {
        raw = value > 0 && std::isfinite(value) ? wrapped(std::round(value)) << std::countr_zero(mask) & mask : 0;
    } else if (type == NumberType::f32) {
        raw = fits<float>(value) ? std::bit_cast<uint32_t>(static_cast<float>(value)) : f32_nan;
    } else if (type == NumberType::f64) {
        raw = fits<double>(value) ? std::bit_cast<uint64_t>(static_cast<double>(value)) : f64_nan;
    } else {
        raw = integer_bits(*this, value, overflow);
    }
    for (size_t index = 0; index < words(); ++index, raw >>= 16) {
        put_word(out, 2 * (order == WordOrder::low_first ? index : words() - 1 - index), static_cast<uint16_t>(raw));
    }
}

std::optional<double> shown_value(Number value) {
    const auto number = static_cast<double>(value);
    if (!std::isfinite(number)) {
        return std::nullopt;
    }
    const std::string text = std::fabs(number) < 1e4 ? fmt::format("{:.7g}", number) : fmt::format("{:.3f}", number);
    return std::strtod(text.c_str(), nullptr) + 0.0; // adding zero makes 0 of -0
}

std::string_view type_name(NumberType type) {
    constexpr std::array<std::string_view, 8> names{"u16", "i16", "u32", "i32", "u64", "i64", "f32", "f64"};
    return names[static_cast<size_t>(type)];
}

} // namespace meterbridge
