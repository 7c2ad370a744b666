#pragma once

#include "core/framing/frame.hpp"

namespace meterbridge {

constexpr uint16_t modbus_tcp_port = 502;
constexpr size_t mbap_header_size = 7;

/// Some devices answer so, whichever unit was asked.
constexpr bool names_no_unit(uint8_t unit) {
    return unit == 0 || unit == 255;
}

void append_mbap_frame(Buffer& out, uint16_t transaction, uint8_t unit, const Pdu& pdu);

/// An invalid header is final: nothing in a TCP stream marks where the next frame begins.
Parsed parse_mbap_frame(Bytes stream, size_t max_pdu_size = Pdu::capacity);

} // namespace meterbridge
