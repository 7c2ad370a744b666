#pragma once

#include "core/bytes.hpp"

#include <array>
#include <cassert>

namespace meterbridge {

/// The public function codes. Any other byte is a vendor's, so this is no enum.
namespace fc {
constexpr uint8_t read_coils = 0x01;
constexpr uint8_t read_discrete_inputs = 0x02;
constexpr uint8_t read_holding_registers = 0x03;
constexpr uint8_t read_input_registers = 0x04;
constexpr uint8_t write_coil = 0x05;
constexpr uint8_t write_register = 0x06;
constexpr uint8_t read_exception_status = 0x07;
constexpr uint8_t diagnostics = 0x08;
constexpr uint8_t get_event_counter = 0x0B;
constexpr uint8_t get_event_log = 0x0C;
constexpr uint8_t write_coils = 0x0F;
constexpr uint8_t write_registers = 0x10;
constexpr uint8_t report_server_id = 0x11;
constexpr uint8_t read_file_record = 0x14;
constexpr uint8_t write_file_record = 0x15;
constexpr uint8_t mask_write_register = 0x16;
constexpr uint8_t read_write_registers = 0x17;
constexpr uint8_t read_fifo = 0x18;
constexpr uint8_t encapsulated = 0x2B;
constexpr uint8_t exception_bit = 0x80;
} // namespace fc

enum class ExceptionCode : uint8_t {
    illegal_function = 0x01,
    illegal_address = 0x02,
    illegal_value = 0x03,
    device_failure = 0x04,
    busy = 0x06,
    no_path = 0x0A,
    no_response = 0x0B,
};

constexpr unsigned max_read_registers = 125;
constexpr unsigned max_read_bits = 2000;

/// A function code and its data, in a fixed buffer.
class Pdu {
public:
    static constexpr size_t max_request_size = 253;
    /// Beyond the specification, because some meters fill the byte count up to 255.
    static constexpr size_t capacity = 257;

    Pdu() = default;
    explicit Pdu(Bytes bytes) { append(bytes); }

    Bytes bytes() const { return {data_.data(), size_}; }
    size_t size() const { return size_; }
    uint8_t function() const { return data_[0]; }
    uint8_t operator[](size_t offset) const { return bytes()[offset]; }
    uint16_t word(size_t offset) const { return word_at(bytes(), offset); }

    /// Lengthens the PDU and gives the new bytes to fill.
    std::span<uint8_t> extend(size_t count) {
        assert(size_ + count <= capacity);
        const std::span<uint8_t> added{data_.data() + size_, count};
        size_ = static_cast<uint16_t>(size_ + count);
        return added;
    }
    void append(Bytes bytes) { std::copy(bytes.begin(), bytes.end(), extend(bytes.size()).begin()); }
    void append_byte(size_t byte) { extend(1)[0] = static_cast<uint8_t>(byte); }
    void append_word(size_t word) { put_word(extend(2), 0, static_cast<uint16_t>(word)); }
    void set_word(size_t offset, size_t word) { put_word(data_, offset, static_cast<uint16_t>(word)); }

    bool operator==(const Pdu& other) const { return same_bytes(bytes(), other.bytes()); }
    size_t hash() const;

private:
    std::array<uint8_t, capacity> data_{};
    uint16_t size_ = 0;
};

Pdu read_request(uint8_t function, unsigned address, unsigned count);
Pdu write_registers_request(unsigned address, Bytes data);
Pdu counted_reply(uint8_t function, Bytes data);
Pdu exception_reply(uint8_t function, ExceptionCode code);

/// Goes by length too: a vendor function such as 0xFE has the exception bit set in its normal replies.
std::optional<ExceptionCode> exception_in(const Pdu& reply);

/// Exception 01, 02 or 03: the device does not have what was asked for, so asking again will not help.
bool is_refusal(const Pdu& reply);

/// Exception 0A or 0B: a gateway speaks, and the device itself has not answered.
bool is_gateway_failure(const Pdu& reply);

std::string_view exception_name(ExceptionCode code);

} // namespace meterbridge
