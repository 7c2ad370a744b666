#pragma once

#include "bridge/system/background_writer.hpp"
#include "core/line/event.hpp"

#include <map>

namespace meterbridge {

/// Records the lines' traffic in a pcap file. Wireshark decodes serial Modbus only after it is set up to, so each
/// device appears as a Modbus TCP server: 10.0.LINE.ADDRESS, asked by 10.1.LINE.1.
class Capture {
public:
    /// Throws std::runtime_error.
    explicit Capture(const std::string& path);

    /// A secret frame is recorded with zeros for its data.
    void record(const std::string& port, const LineEvent& event, bool is_secret);

    /// Why frames are missing from the file; empty if none are.
    std::string problem() const;

private:
    struct Stream {
        uint8_t line = 0;
        uint16_t transaction = 0;
        std::array<uint32_t, 2> sequence{1, 1}; ///< to the device, and from it
    };

    void write_packet(Stream& stream, uint8_t address, bool from_device, const Pdu& pdu);

    BackgroundWriter writer_;
    std::map<std::string, uint8_t> line_numbers_;
    std::map<std::pair<uint8_t, uint8_t>, Stream> streams_;
    bool fell_behind_ = false;
};

} // namespace meterbridge
