#pragma once

#include "core/functions.hpp"
#include "devices/profile/number_format.hpp"

namespace meterbridge {

/// Some consecutive registers, to be filled by address. What lies outside them is left out.
class Window {
public:
    Window(unsigned address, std::span<uint8_t> bytes, WordOrder order = WordOrder::high_first)
        : range_{address, static_cast<unsigned>(bytes.size() / 2)}, bytes_(bytes), order_(order) {}

    /// Makes `reply` the answer to a read of these registers, all zero so far.
    static Window of_reply(Pdu& reply, uint8_t function, RegisterRange range, WordOrder order = WordOrder::high_first);

    RegisterRange range() const { return range_; }
    bool touches(RegisterRange other) const { return range_.overlaps(other); }

    void fill(RegisterRange range, uint16_t word);
    void put(unsigned address, Bytes bytes);
    void put(unsigned address, NumberType type, Number value) { put(address, {type, order_}, value); }

    /// A format with a mask adds its bits to what is there.
    void put(unsigned address, const NumberFormat& format, Number value, Overflow overflow = Overflow::saturate);

    void set_bit(unsigned address, unsigned bit);

    /// Padded with NUL, and cut between characters if too long.
    void put_text(RegisterRange range, std::string_view text);

private:
    RegisterRange range_;
    std::span<uint8_t> bytes_;
    WordOrder order_;
};

/// Exception 03 for a read of more registers than the protocol allows. The request must be well formed.
std::optional<Pdu> refuse_long_read(const Pdu& request);

/// The values of a well-formed request of function 06, 16 or 23.
Bytes values_written(const Pdu& request);

} // namespace meterbridge
