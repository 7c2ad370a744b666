#pragma once

#include "core/time.hpp"

#include <optional>
#include <string>

namespace meterbridge {

constexpr unsigned lowest_baud = 50;
constexpr unsigned highest_baud = 12'000'000;

struct CharacterFormat {
    unsigned data_bits = 8;
    char parity = 'N';
    unsigned stop_bits = 1;

    /// Such as "8E1", in either letter case.
    static std::optional<CharacterFormat> parse(std::string_view text);
    std::string text() const;
    unsigned bits() const { return 1 + data_bits + (parity == 'N' ? 0 : 1) + stop_bits; }

    bool operator==(const CharacterFormat&) const = default;
};

/// Rounded up, so that no silence computed from it is short.
constexpr Duration character_time(unsigned baud, unsigned bits) {
    return Duration((int64_t{1'000'000'000} * bits + baud - 1) / baud);
}

/// The silence between frames that the serial line specification asks for.
constexpr Duration standard_gap(unsigned baud, Duration character) {
    return baud > 19200 ? Duration(1750us) : (character * 7 + 1ns) / 2;
}

/// A UART shows nothing of a frame until about this many more characters are in.
constexpr int uart_burst = 16;

/// Longer than a USB adapter holds bytes back.
constexpr Duration usual_frame_gap = 20ms;

/// What is known of the adapter: does it hear its own sending?
enum class Echo : uint8_t { unknown, none, present };

/// How characters travel on a wire.
struct Signalling {
    unsigned baud = 9600;
    CharacterFormat format{};

    Duration character() const { return character_time(baud, format.bits()); }
    Duration gap() const { return standard_gap(baud, character()); }

    bool operator==(const Signalling&) const = default;
};

} // namespace meterbridge
