#pragma once

#include "core/framing/frame.hpp"
#include "core/functions.hpp"
#include "core/line/signalling.hpp"

namespace meterbridge {

struct ReadAheadSettings {
    unsigned max_read = max_read_registers;
    /// Registers that are only ever read as a client asks for them.
    std::vector<std::pair<uint8_t, RegisterRange>> left_alone{};

    bool operator==(const ReadAheadSettings&) const = default;
};

struct DeviceSettings {
    Duration timeout = 500ms;
    unsigned retries = 1;
    Duration gap{}; ///< silence before each request
    Duration cache{};
    Dialect dialect{};
    std::optional<Signalling> signalling{}; ///< if it is not the line's
    std::optional<ReadAheadSettings> read_ahead{};

    bool operator==(const DeviceSettings&) const = default;
};

struct LineSettings {
    Framing framing = Framing::rtu;
    Duration character{}; ///< the wire time of one; zero on a line with no wire
    /// A serial server may hold a whole reply back before it passes on the first byte.
    bool arrives_in_packets = false;

    std::optional<Duration> late_reply; ///< the device's time-out, unless set
    Duration queue_timeout = 5s;
    Duration frame_gap = usual_frame_gap;
    bool local_echo = false;
    std::optional<uint8_t> broadcast_address;
    Duration broadcast_gap = 100ms;
    bool merge_reads = true;
    /// False while searching a line, where silence is the usual answer.
    bool spare_dead_devices = true;

    Duration connect_delay{};
    bool check_header_length = true;
    bool check_transaction_id = true;

    DeviceSettings any_device;
    std::map<uint8_t, DeviceSettings> devices;

    const DeviceSettings& device(uint8_t address) const {
        const auto found = devices.find(address);
        return found == devices.end() ? any_device : found->second;
    }

    /// Whom a broadcast is for: one stand-in for all devices of each signalling, with the longest times of any.
    std::vector<DeviceSettings> broadcast_groups() const;

    Duration character_for(const DeviceSettings& of) const {
        return of.signalling ? of.signalling->character() : character;
    }

    /// The legal silence that a device keeps before its reply.
    Duration turnaround_for(const DeviceSettings& of) const {
        return of.signalling ? of.signalling->gap() : any_device.gap;
    }

    Duration time_of(size_t characters) const { return character * static_cast<Duration::rep>(characters); }
    Duration wire_time(size_t pdu_size, const DeviceSettings& of) const {
        return character_for(of) * static_cast<Duration::rep>(frame_size(framing, pdu_size));
    }

    /// When nothing has come for this long, a frame has ended.
    Duration silence_after_frame(Duration of_a_character) const { return frame_gap + uart_burst * of_a_character; }

    bool operator==(const LineSettings&) const = default;
};

} // namespace meterbridge
