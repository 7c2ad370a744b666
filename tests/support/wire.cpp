#include "tests/support/wire.hpp"

namespace meterbridge {

std::vector<Pdu> Wire::sent_to(uint8_t address) const {
    std::vector<Pdu> requests;
    for (const Sent& request : sent) {
        if (request.frame.address == address) {
            requests.push_back(request.frame.pdu);
        }
    }
    return requests;
}

Buffer Wire::frame(uint8_t address, const Pdu& pdu, uint16_t transaction) const {
    Buffer bytes;
    append_frame(bytes, settings().framing, address, pdu, transaction);
    return bytes;
}

TimePoint Wire::deadline() const {
    return std::min(line_.deadline(), arriving_.empty() ? never : arriving_.begin()->first);
}

void Wire::advance(TimePoint now) {
    while (!arriving_.empty() && arriving_.begin()->first <= now) {
        const Buffer bytes = std::move(arriving_.extract(arriving_.begin()).mapped());
        if (line_.is_up()) {
            line_.receive(bytes, now);
            last_byte_ = std::max(last_byte_, now);
        }
    }
    if (const Bytes bytes = line_.advance(now); !bytes.empty()) {
        const Framing framing = settings().framing;
        // Not by the length rules, which cannot end every vendor's request.
        const Parsed parsed =
            framing == Framing::rtu
                ? Parsed{Parsed::Status::complete, bytes.size(), {bytes[0], Pdu(bytes.subspan(1, bytes.size() - 3))}}
                : parse_request(framing, bytes);
        const Sent request{
            now, now + settings().time_of(bytes.size()), now - last_byte_, parsed.frame, {bytes.begin(), bytes.end()}};
        last_byte_ = request.ended;
        sent.push_back(request);
        on_request ? on_request(request) : answer(request);
    } else if (line_.wants_reopening()) {
        reopen(now);
    }
}

void Wire::reopen(TimePoint now) {
    if (settings().framing == Framing::tcp) {
        arriving_.clear();
    }
    line_.port_opened(now);
}

void Wire::answer(const Sent& request) {
    const auto device = devices.find(request.frame.address);
    if (const auto reply = device == devices.end() ? std::nullopt : device->second(request.frame.pdu)) {
        arrive(frame(request.frame.address, *reply, request.frame.transaction),
               request.ended + settings().any_device.gap + settings().wire_time(reply->size(), settings().any_device));
    }
}

Wire::Device memory_device(unsigned base) {
    return [base, written = std::map<unsigned, uint16_t>()](const Pdu& request) mutable -> std::optional<Pdu> {
        const uint8_t function = request.function();
        if (function == 3 || function == 4) {
            Buffer data;
            for (unsigned address = request.word(1); address < unsigned{request.word(1)} + request.word(3); ++address) {
                append_word(data, written.contains(address) ? written[address] : static_cast<uint16_t>(address + base));
            }
            return counted_reply(function, data);
        }
        if (function != 6 && function != 16) {
            return exception_reply(function, ExceptionCode::illegal_function);
        }
        const size_t first_value = function == 6 ? 3 : 6;
        for (size_t offset = first_value; offset < request.size(); offset += 2) {
            written[request.word(1) + static_cast<unsigned>(offset - first_value) / 2] = request.word(offset);
        }
        return Pdu(request.bytes().first(5));
    };
}

} // namespace meterbridge
