#include "bridge/daemon/narration.hpp"

#include <fmt/core.h>

namespace meterbridge {
namespace {

std::string range_text(RegisterRange range) {
    return range.count <= 1 ? std::to_string(range.address) : fmt::format("{}-{}", range.address, range.end() - 1);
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
    if (reads_bits(function) || function == fc::write_coils || function == fc::write_coil) {
        return fmt::format("{} {}", name,
                           range_text({request.word(1), function == fc::write_coil ? 1U : request.word(3)}));
    }
    return is_public_function(function) ? std::string(name) : fmt::format("{} 0x{:02X}", name, function);
}

std::string describe_result(const LineEvent& event) {
    if (event.reply == nullptr) {
        return fmt::format("{}{}", event.fault == Fault::silence ? "" : "dropped ", describe(event.fault));
    }
    const auto code = exception_in(*event.reply);
    return code ? fmt::format("exception {:02X} ({})", static_cast<unsigned>(*code), exception_name(*code))
                : "answered";
}

std::string describe_address(const SiteConfig& site, const LineConfig& line, uint8_t address) {
    for (const DeviceConfig& device : site.devices) {
        if (device.address == address && site.lines[device.line].port == line.port) {
            return fmt::format("address {} ({})", address, device.name);
        }
    }
    return fmt::format("address {}", address);
}

std::string_view advice_for(Fault fault) {
    switch (fault) {
    case Fault::silence:
        return "check its power, address, baud rate and format, and that A and B are not swapped";
    case Fault::noise:
    case Fault::checksum:
        return "check baud rate and format, termination, bias and shield, and that no two devices share the address";
    case Fault::cut_short:
        return "check the wiring and the RS-485 direction control";
    case Fault::length:
        return "if its registers have 32 bits, set check_reply_length = false";
    case Fault::address:
    case Fault::function:
    case Fault::echoed_fields:
        break;
    }
    return "it may be a late reply, so raise timeout_ms; or there is a second master on the line";
}

} // namespace meterbridge
