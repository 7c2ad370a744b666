#pragma once

#include "bridge/system/address.hpp"
#include "core/framing/frame.hpp"
#include "core/line/signalling.hpp"
#include "core/time.hpp"

namespace meterbridge {

/// Who switches the RS-485 driver on for sending.
enum class Rs485 : uint8_t { automatic, kernel, kernel_inverted, rts, rts_inverted, gpio, gpio_inverted };

struct GpioPin {
    std::string chip; ///< the path of its character device
    unsigned line = 0;

    /// "gpiochip0:17", or with the chip's whole path.
    static std::optional<GpioPin> parse(std::string_view text);
    std::string text() const { return chip + ":" + std::to_string(line); }
    bool operator==(const GpioPin&) const = default;
};

/// All for which a port has to be opened anew when it changes.
struct PortConfig {
    std::string name; ///< a path, or "tcp://host:port"
    std::optional<HostAndPort> remote{};
    unsigned baud = 9600;
    CharacterFormat format{};
    Framing framing = Framing::rtu;
    Rs485 rs485 = Rs485::automatic;
    GpioPin pin{};
    std::vector<Signalling> of_devices{}; ///< that differ from the port's own
    Duration timeout{};                   ///< with a remote end that does not acknowledge

    Signalling signalling() const { return {baud, format}; }
    bool uses_a_pin() const { return rs485 == Rs485::gpio || rs485 == Rs485::gpio_inverted; }

    /// "/dev/ttyUSB0, 9600 8N1, rtu"
    std::string description() const;
    bool operator==(const PortConfig&) const = default;
};

} // namespace meterbridge
