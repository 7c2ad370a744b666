#pragma once

#include "core/pdu.hpp"

namespace meterbridge {

enum class Framing : uint8_t { rtu, ascii, tcp };

struct Frame {
    uint8_t address = 0;
    Pdu pdu;
    uint16_t transaction = 0; ///< Modbus TCP only
};

/// What a parser makes of the start of a byte stream.
struct Parsed {
    enum class Status : uint8_t { complete, need_more, invalid };

    Status status = Status::need_more;
    size_t size = 0; ///< bytes that the frame takes up
    Frame frame{};

    static Parsed invalid() { return {Status::invalid}; }
    bool complete() const { return status == Status::complete; }
};

void append_frame(Buffer& out, Framing framing, uint8_t address, const Pdu& pdu, uint16_t transaction = 0);

/// Characters on the wire for a PDU of this size.
size_t frame_size(Framing framing, size_t pdu_size);

/// The serving side: the request with which `stream` begins.
Parsed parse_request(Framing framing, Bytes stream);

std::string_view framing_name(Framing framing);

} // namespace meterbridge
