#pragma once

#include "core/framing/frame.hpp"

namespace meterbridge {

/// The colon, two characters each of address and LRC, CR and LF.
constexpr size_t ascii_overhead = 7;

uint8_t lrc(Bytes bytes);

void append_ascii_frame(Buffer& out, uint8_t address, const Pdu& pdu);

/// The frame with which `stream` begins. A further colon makes it invalid, and so restarts the frame.
Parsed parse_ascii_frame(Bytes stream);

} // namespace meterbridge
