#include "core/framing/frame.hpp"

#include "core/framing/ascii.hpp"
#include "core/framing/mbap.hpp"
#include "core/framing/rtu.hpp"

namespace meterbridge {

void append_frame(Buffer& out, Framing framing, uint8_t address, const Pdu& pdu, uint16_t transaction) {
    switch (framing) {
    case Framing::rtu:
        return append_rtu_frame(out, address, pdu);
    case Framing::ascii:
        return append_ascii_frame(out, address, pdu);
    case Framing::tcp:
        return append_mbap_frame(out, transaction, address, pdu);
    }
}

size_t frame_size(Framing framing, size_t pdu_size) {
    switch (framing) {
    case Framing::rtu:
        return pdu_size + rtu_overhead;
    case Framing::ascii:
        return 2 * pdu_size + ascii_overhead;
    case Framing::tcp:
        break;
    }
    return pdu_size + mbap_header_size;
}

Parsed parse_request(Framing framing, Bytes stream) {
    switch (framing) {
    case Framing::rtu:
        return parse_rtu_request(stream);
    case Framing::ascii:
        return parse_ascii_frame(stream);
    case Framing::tcp:
        break;
    }
    return parse_mbap_frame(stream, Pdu::max_request_size);
}

std::string_view framing_name(Framing framing) {
    switch (framing) {
    case Framing::rtu:
        return "rtu";
    case Framing::ascii:
        return "ascii";
    case Framing::tcp:
        break;
    }
    return "tcp";
}

} // namespace meterbridge
