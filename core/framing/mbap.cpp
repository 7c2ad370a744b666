#include "core/framing/mbap.hpp"

namespace meterbridge {

void append_mbap_frame(Buffer& out, uint16_t transaction, uint8_t unit, const Pdu& pdu) {
    std::array<uint8_t, mbap_header_size> header{};
    put_word(header, 0, transaction);
    put_word(header, 4, static_cast<uint16_t>(pdu.size() + 1));
    header[6] = unit;
    append(out, header);
    append(out, pdu.bytes());
}

Parsed parse_mbap_frame(Bytes stream, size_t max_pdu_size) {
    if (stream.size() >= 4 && word_at(stream, 2) != 0) {
        return Parsed::invalid();
    }
    if (stream.size() < 6) {
        return {};
    }
    const size_t length = word_at(stream, 4);
    if (length < 2 || length > max_pdu_size + 1) {
        return Parsed::invalid();
    }
    if (stream.size() < 6 + length) {
        return {};
    }
    return {Parsed::Status::complete,
            6 + length,
            {stream[6], Pdu(stream.subspan(mbap_header_size, length - 1)), word_at(stream, 0)}};
}

} // namespace meterbridge
