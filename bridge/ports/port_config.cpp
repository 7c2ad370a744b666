#include "bridge/ports/port_config.hpp"

#include <fmt/core.h>

namespace meterbridge {

std::optional<CharacterFormat> CharacterFormat::parse(std::string_view text) {
    const auto is_among = [&](size_t index, std::string_view allowed) {
        return allowed.find(text[index]) != std::string_view::npos;
    };
    if (text.size() != 3 || !is_among(0, "78") || !is_among(1, "NEOneo") || !is_among(2, "12")) {
        return std::nullopt;
    }
    return CharacterFormat{static_cast<unsigned>(text[0] - '0'), static_cast<char>(std::toupper(text[1])),
                           static_cast<unsigned>(text[2] - '0')};
}

std::string CharacterFormat::text() const {
    return fmt::format("{}{}{}", data_bits, parity, stop_bits);
}

std::string PortConfig::description() const {
    if (framing == Framing::tcp) {
        return name + ", Modbus TCP";
    }
    return fmt::format("{}, {} {}, {}", name, baud, format.text(), framing_name(framing));
}

} // namespace meterbridge
