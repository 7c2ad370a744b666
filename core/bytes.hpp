#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace meterbridge {

using Bytes = std::span<const uint8_t>;
using Buffer = std::vector<uint8_t>;

constexpr uint16_t word_at(Bytes bytes, size_t offset) {
    return static_cast<uint16_t>(bytes[offset] << 8 | bytes[offset + 1]);
}

constexpr void put_word(std::span<uint8_t> bytes, size_t offset, uint16_t word) {
    bytes[offset] = static_cast<uint8_t>(word >> 8);
    bytes[offset + 1] = static_cast<uint8_t>(word);
}

inline void append(Buffer& buffer, Bytes bytes) {
    buffer.insert(buffer.end(), bytes.begin(), bytes.end());
}

inline void append_word(Buffer& buffer, uint16_t word) {
    buffer.push_back(static_cast<uint8_t>(word >> 8));
    buffer.push_back(static_cast<uint8_t>(word));
}

inline void drop_front(Buffer& buffer, size_t count) {
    buffer.erase(buffer.begin(), buffer.begin() + static_cast<std::ptrdiff_t>(count));
}

inline bool same_bytes(Bytes a, Bytes b) {
    return std::equal(a.begin(), a.end(), b.begin(), b.end());
}

inline bool starts_with(Bytes bytes, Bytes prefix) {
    return bytes.size() >= prefix.size() && same_bytes(bytes.first(prefix.size()), prefix);
}

std::optional<uint8_t> hex_digit(uint8_t character);

/// "01 03 FF"
std::string to_hex(Bytes bytes, std::string_view separator = " ");

/// Pairs of hex digits, with spaces allowed between the pairs.
std::optional<Buffer> from_hex(std::string_view text);

} // namespace meterbridge
