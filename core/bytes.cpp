#include "core/bytes.hpp"

namespace meterbridge {

std::optional<uint8_t> hex_digit(uint8_t character) {
    if (character >= '0' && character <= '9') {
        return character - '0';
    }
    const int lower = character | 0x20;
    if (lower >= 'a' && lower <= 'f') {
        return lower - 'a' + 10;
    }
    return std::nullopt;
}

std::string to_hex(Bytes bytes, std::string_view separator) {
    constexpr std::string_view digits = "0123456789ABCDEF";
    std::string text;
    for (const uint8_t byte : bytes) {
        if (!text.empty()) {
            text += separator;
        }
        text += digits[byte >> 4];
        text += digits[byte & 0x0F];
    }
    return text;
}

std::optional<Buffer> from_hex(std::string_view text) {
    Buffer bytes;
    while (!text.empty()) {
        if (text.front() == ' ') {
            text.remove_prefix(1);
            continue;
        }
        const auto high = hex_digit(static_cast<uint8_t>(text[0]));
        const auto low = text.size() > 1 ? hex_digit(static_cast<uint8_t>(text[1])) : std::nullopt;
        if (!high || !low) {
            return std::nullopt;
        }
        bytes.push_back(static_cast<uint8_t>(*high << 4 | *low));
        text.remove_prefix(2);
    }
    return bytes;
}

} // namespace meterbridge
