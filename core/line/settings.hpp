#pragma once

#include "core/framing/frame.hpp"
#include "core/functions.hpp"
#include "core/time.hpp"

namespace meterbridge {

struct DeviceSettings {
    Duration timeout = 500ms;
    unsigned retries = 1;
    Duration gap{}; ///< silence before each request
    Duration cache{};
    Dialect dialect{};

    bool operator==(const DeviceSettings&) const = default;
};

struct LineSettings {
    Framing framing = Framing::rtu;
    Duration character{}; ///< the wire time of one; zero on a line with no wire
    /// A serial server may hold a whole reply back before it passes on the first byte.
    bool arrives_in_packets = false;
    std::optional<Duration> late_reply; ///< the device's time-out, unless set
    Duration queue_timeout = 5s;
    Duration frame_gap = 20ms;
    bool local_echo = false;
    std::optional<uint8_t> broadcast_address;
    Duration broadcast_gap = 100ms;
    bool merge_reads = true;
    /// False while searching a line, where silence is the usual answer.
    bool spare_dead_devices = true;
    DeviceSettings any_device;
    std::map<uint8_t, DeviceSettings> devices;

    const DeviceSettings& device(uint8_t address) const {
        const auto found = devices.find(address);
        return found == devices.end() ? any_device : found->second;
    }

    /// Among all devices, since a broadcast goes to them all.
    Duration longest(Duration DeviceSettings::*time) const {
        Duration most = any_device.*time;
        for (const auto& [address, own] : devices) {
            most = std::max(most, own.*time);
        }
        return most;
    }

    Duration time_of(size_t characters) const { return character * static_cast<Duration::rep>(characters); }
    Duration wire_time(size_t pdu_size) const { return time_of(frame_size(framing, pdu_size)); }

    bool operator==(const LineSettings&) const = default;
};

/// Rounded up, so that no silence computed from it is short.
constexpr Duration character_time(unsigned baud, unsigned bits) {
    return Duration((int64_t{1'000'000'000} * bits + baud - 1) / baud);
}

/// The silence between frames that the serial line specification asks for.
constexpr Duration standard_gap(unsigned baud, Duration character) {
    return baud > 19200 ? Duration(1750us) : (character * 7 + 1ns) / 2;
}

} // namespace meterbridge
