#pragma once

#include "core/functions.hpp"
#include "devices/profile/number_format.hpp"

namespace meterbridge {

/// Registers, or bits, of one function.
struct Span {
    uint8_t function = fc::read_holding_registers;
    RegisterRange range{};

    Pdu request() const { return read_request(function, range.address, range.count); }
    bool overlaps(const Span& other) const { return function == other.function && range.overlaps(other.range); }
    bool contains(const Span& other) const { return function == other.function && range.contains(other.range); }
    bool operator==(const Span&) const = default;
};

/// Where a meter keeps one raw number.
struct Field {
    uint8_t function = fc::read_holding_registers;
    unsigned address = 0;
    NumberFormat format{};
    bool is_wide = false; ///< its one address holds all of it
    Number least = -std::numeric_limits<Number>::infinity();
    Number most = std::numeric_limits<Number>::infinity();

    Span span() const { return {function, {address, is_wide ? 1 : format.words()}}; }

    /// Absent outside the bounds.
    Number decode(Bytes bytes) const {
        const Number raw = format.decode(bytes);
        return raw >= least && raw <= most ? raw : absent;
    }
};

} // namespace meterbridge
