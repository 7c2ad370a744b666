#pragma once

// What the protocol says about each function: the form of its request, and whether it changes anything.

#include "core/pdu.hpp"

#include <map>

namespace meterbridge {

enum class ReplyShape : uint8_t {
    unknown,        ///< ends at a good checksum followed by silence
    fixed,          ///< of a length that the function sets
    echo,           ///< a copy of the request
    counted,        ///< a byte count follows the function code
    word_counted,   ///< the same, in 16 bits
    identification, ///< the object list of function 2B/0E
};

struct VendorFunction {
    ReplyShape reply = ReplyShape::unknown;
    bool reads_only = false;

    bool operator==(const VendorFunction&) const = default;
};

/// How one device departs from the public protocol.
struct Dialect {
    std::map<uint8_t, VendorFunction> functions;
    /// False for devices whose registers have 32 bits, so that a count does not give a length.
    bool check_length = true;

    bool operator==(const Dialect&) const = default;
};

struct RegisterRange {
    unsigned address = 0;
    unsigned count = 0;

    unsigned end() const { return address + count; }
    bool is_addressable() const { return end() <= 0x10000; }
    bool contains(RegisterRange other) const { return address <= other.address && other.end() <= end(); }
    bool overlaps(RegisterRange other) const { return address < other.end() && other.address < end(); }

    /// Empty if there is none.
    RegisterRange overlap_with(RegisterRange other) const {
        const unsigned first = std::max(address, other.address);
        return {first, std::max(std::min(end(), other.end()), first) - first};
    }

    bool operator==(const RegisterRange&) const = default;
};

namespace diagnostic {
constexpr uint16_t loopback = 0x00;
constexpr uint16_t listen_only = 0x04;

/// The sub-functions that return the diagnostic register or a counter.
constexpr bool returns_a_word(uint16_t sub_function) {
    return sub_function == 0x02 || (sub_function >= 0x0B && sub_function <= 0x12);
}
} // namespace diagnostic

constexpr uint8_t read_device_identification = 0x0E;

bool is_public_function(uint8_t function);

/// Functions 01 to 04.
constexpr bool is_plain_read(uint8_t function) {
    return function >= fc::read_coils && function <= fc::read_input_registers;
}

constexpr bool reads_bits(uint8_t function) {
    return function == fc::read_coils || function == fc::read_discrete_inputs;
}

/// Judges lengths and counts only. Addresses and values are the device's business, and a vendor function always passes.
bool is_well_formed(const Pdu& request, const Dialect& dialect = {});

/// Whether a request is known to change nothing, so that it may be repeated or come from a read-only client.
bool changes_nothing(const Pdu& request, const Dialect& dialect = {});

/// Whether it is known to change something. Of a vendor function that is not described, neither is known.
bool is_known_write(const Pdu& request, const Dialect& dialect);

/// The acknowledgement that a well-formed write gets; none for a function that cannot be broadcast.
std::optional<Pdu> acknowledgement_of(const Pdu& request);

/// The holding or input registers that a well-formed request reads, or writes.
std::optional<RegisterRange> registers_read(const Pdu& request);
std::optional<RegisterRange> registers_written(const Pdu& request);
std::optional<RegisterRange> coils_written(const Pdu& request);

std::string_view function_name(uint8_t function);

} // namespace meterbridge
