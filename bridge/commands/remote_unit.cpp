#include "bridge/commands/remote_unit.hpp"

#include "bridge/features.hpp"
#include "bridge/system/sockets.hpp"
#include "core/framing/mbap.hpp"
#include "core/reply_rule.hpp"
#include "devices/registers/layout.hpp"
#include "devices/strings.hpp"

#include <fmt/core.h>

namespace meterbridge {
namespace {

constexpr Duration time_to_connect = 5s;

/// Longer than a request can wait in a bridge's queue, and then for its device, with the default settings.
constexpr uint32_t seconds_to_answer = 10;

constexpr uint16_t modbus_security_port = 802;

std::unique_ptr<TlsClient> connect_securely(const HostAndPort& server, const TlsFiles& files) {
    if constexpr (feature::tls.is_built) {
        try {
            return connect_with_tls(server, files, std::chrono::seconds(seconds_to_answer));
        } catch (const TlsFileError& error) {
            throw BadUsage(error.what());
        }
    }
    throw BadUsage("a certificate needs TLS, and " + feature::tls.lack());
}

} // namespace

Refused::Refused(unsigned unit, ExceptionCode with)
    : std::runtime_error(fmt::format("unit {} answers with exception {:02X}: {}", unit, static_cast<unsigned>(with),
                                     exception_name(with))),
      code(with) {}

void RemoteUnit::Close::operator()(modbus_t* context) const {
    modbus_free(context);
}

RemoteUnit::RemoteUnit(const Target& target) : unit_(static_cast<uint8_t>(target.unit)) {
    const auto server = HostAndPort::parse(target.address, target.uses_tls() ? modbus_security_port : modbus_tcp_port);
    if (!server) {
        throw BadUsage(
            fmt::format("{} is not HOST:PORT, such as 192.168.1.5:502 or [::1]:502", in_quotes(target.address)));
    }
    address_ = server->text();
    if (target.uses_tls()) {
        tls_ = connect_securely(*server, target.tls);
        return;
    }
    // libmodbus's own connect fails on a box that has no address yet, and calls an unknown name "refused".
    socket_ = connect_to(*server, time_to_connect);
    context_.reset(modbus_new_tcp(nullptr, 0));
    modbus_set_socket(context_.get(), socket_.get());
    modbus_set_response_timeout(context_.get(), seconds_to_answer, 0);
    modbus_set_byte_timeout(context_.get(), seconds_to_answer, 0);
}

Buffer RemoteUnit::read(RegisterRange range, uint8_t function) {
    return ask(read_request(function, range.address, range.count));
}

Buffer RemoteUnit::write_and_read(unsigned address, Bytes values, RegisterRange range) {
    Pdu request = read_request(fc::read_write_registers, range.address, range.count);
    request.append(write_registers_request(address, values).bytes().subspan(1));
    return ask(request);
}

/// A raw request, because libmodbus's other calls refuse the units from 248 to 254.
Buffer RemoteUnit::exchange(const Pdu& request) {
    Buffer raw{unit_};
    append(raw, request.bytes());
    std::array<uint8_t, MODBUS_TCP_MAX_ADU_LENGTH> frame{};
    const bool is_sent = modbus_send_raw_request(context_.get(), raw.data(), static_cast<int>(raw.size())) >= 0;
    const int size = is_sent ? modbus_receive_confirmation(context_.get(), frame.data()) : -1;
    if (size < 0) {
        throw std::runtime_error(fmt::format("no answer from {}: {}", address_, modbus_strerror(errno)));
    }
    return {frame.begin(), frame.begin() + size};
}

Buffer RemoteUnit::ask(const Pdu& request) {
    const Parsed parsed = parse_mbap_frame(tls_ ? tls_->exchange(unit_, request) : exchange(request));
    const Pdu& reply = parsed.frame.pdu;
    const bool is_from_the_unit = parsed.frame.address == unit_ || names_no_unit(parsed.frame.address);
    if (!parsed.complete() || !is_from_the_unit || ReplyRule(request, {}).fault_in(reply.bytes())) {
        throw std::runtime_error(fmt::format("what {} sent is not the answer to the request", address_));
    }
    if (const auto code = exception_in(reply)) {
        throw Refused(unit_, *code);
    }
    const Bytes data = reply.bytes().subspan(2);
    return {data.begin(), data.end()};
}

WordOrder RemoteUnit::virtual_word_order() {
    try {
        const Buffer status = read(layout::status);
        const auto word = [&](unsigned address) {
            return word_at(status, size_t{2} * (address - layout::status.address));
        };
        if (word(layout::version) == layout::map_version && word(layout::word_order) <= 1 &&
            word(layout::name.address) != 0 && word(layout::word_order + 1) == 0) {
            return word(layout::word_order) == 0 ? WordOrder::high_first : WordOrder::low_first;
        }
    } catch (const Refused& refused) {
        if (tls_ && refused.code == ExceptionCode::illegal_function) {
            throw std::runtime_error(fmt::format("{}; check that the certificate's role reaches it", refused.what()));
        }
        if (refused.code > ExceptionCode::illegal_value) {
            throw;
        }
    }
    throw std::runtime_error(fmt::format(
        "unit {} is no virtual_unit of a bridge; to see its raw registers, use read with --address and --count",
        unit_));
}

} // namespace meterbridge
