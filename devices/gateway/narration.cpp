#include "devices/gateway/narration.hpp"

#include <fmt/core.h>

namespace meterbridge {
namespace {

std::string range_text(RegisterRange range) {
    return range.count <= 1 ? std::to_string(range.address) : fmt::format("{}-{}", range.address, range.end() - 1);
}

std::string describe_reply(const Pdu& reply) {
    const auto code = exception_in(reply);
    return code ? fmt::format("exception {:02X} ({})", static_cast<unsigned>(*code), exception_name(*code))
                : "answered";
}

} // namespace

std::string describe_request(const Pdu& request) {
    const uint8_t function = request.function();
    const std::string_view name = function_name(function);
    const auto read = registers_read(request);
    const auto written = registers_written(request);
    if (read && written) {
        return fmt::format("write registers {} and read {}", range_text(*written), range_text(*read));
    }
    if (read || written) {
        return fmt::format("{} {}", name, range_text(read ? *read : *written));
    }
    if (const auto coils = coils_written(request); coils || reads_bits(function)) {
        return fmt::format("{} {}", name, range_text(coils ? *coils : RegisterRange{request.word(1), request.word(3)}));
    }
    return is_public_function(function) ? std::string(name) : fmt::format("{} 0x{:02X}", name, function);
}

std::string describe_result(const LineEvent& event) {
    if (event.reply == nullptr) {
        return fmt::format("{}{}", event.fault == Fault::silence ? "" : "dropped ", describe(event.fault));
    }
    return describe_reply(*event.reply);
}

std::string describe_address(const SiteConfig& site, const LineConfig& line, uint8_t address) {
    for (const DeviceConfig& device : site.devices) {
        if (!device.is_computed() && device.address == address && site.lines[device.line].port == line.port) {
            return fmt::format("address {} ({})", address, device.name);
        }
    }
    return fmt::format("address {}", address);
}

std::string_view advice_for(Fault fault, const LineSettings& line) {
    const bool is_mbap = line.framing == Framing::tcp;
    switch (fault) {
    case Fault::silence:
        return is_mbap ? "check its address, which is the unit id; raise timeout_ms, or connect_delay_ms if it is deaf "
                         "after connecting"
               : line.arrives_in_packets
                   ? R"(check its power and address and the serial server's settings; if the peer speaks Modbus TCP, set framing = "tcp")"
                   : "check its power, address, baud rate and format, and that A and B are not swapped; if it is "
                     "slow, raise timeout_ms";
    case Fault::noise:
    case Fault::checksum:
        return is_mbap ? R"(if the peer is a serial server that passes bytes on as they are, set framing = "rtu")"
               : line.arrives_in_packets
                   ? "check the serial server's settings and framing, and that no two devices share the address"
                   : "check baud rate and format, termination, bias and shield, and that no two devices share the "
                     "address";
    case Fault::cut_short:
        return is_mbap                   ? "if its headers state a wrong length, set check_header_length = false"
               : line.arrives_in_packets ? "raise timeout_ms, or shorten the serial server's packing time"
                                         : "check the wiring, and the direction control that rs485 names";
    case Fault::length:
        return is_mbap ? "if its registers have 32 bits, set check_reply_length = false; if its headers state a wrong "
                         "length, check_header_length = false"
                       : "if its registers have 32 bits, set check_reply_length = false";
    case Fault::transaction_id:
        return "if it always does so, set check_transaction_id = false";
    case Fault::address:
    case Fault::function:
    case Fault::echoed_fields:
        break;
    }
    return is_mbap ? "check its address, and that the peer does not mix up its clients' answers"
                   : "it may be a late reply, so raise timeout_ms; or there is a second master on the line";
}

std::string describe(const SlaveEvent& event) {
    const auto outcome = [&](std::string_view text) {
        return fmt::format("> {} {}, after {:.2f} ms", event.request->address, text, in_milliseconds(event.elapsed));
    };
    switch (event.kind) {
    case SlaveEvent::Kind::asked:
        return fmt::format("< {} {}", event.request->address, describe_request(event.request->pdu));
    case SlaveEvent::Kind::answered:
        return outcome(describe_reply(*event.reply));
    case SlaveEvent::Kind::overtaken:
        return outcome("not answered, as the master has gone on");
    case SlaveEvent::Kind::too_late:
        return outcome("not answered, as the time is up");
    case SlaveEvent::Kind::bad_frame:
        return "< dropped a bad frame";
    case SlaveEvent::Kind::echo_found:
        break;
    }
    return "< dropped its own echo";
}

std::string_view trouble_in(const SlaveEvent& event) {
    switch (event.kind) {
    case SlaveEvent::Kind::overtaken:
        return "the master went on before its answer was there; raise its time-out, and see priority and cache_ms";
    case SlaveEvent::Kind::too_late:
        return "an answer was not there in time; raise reply_within_ms if the master waits longer, and see priority "
               "and cache_ms";
    case SlaveEvent::Kind::bad_frame:
        return "dropped a bad frame; check that baud, format and framing are the master's, and that A and B are not "
               "swapped";
    case SlaveEvent::Kind::echo_found:
        return "the adapter echoes what is sent; set local_echo = true";
    case SlaveEvent::Kind::asked:
    case SlaveEvent::Kind::answered:
        break;
    }
    return "";
}

} // namespace meterbridge
