#pragma once

#include "devices/profile/profile.hpp"
#include "devices/profile/register_image.hpp"

namespace meterbridge {

/// One request, and the values that it is for, in the order of their addresses.
struct Read {
    Span span;
    std::vector<Span> values;
    std::vector<unsigned> widths{}; ///< with wide registers, of each value in 16-bit words

    Pdu request() const { return span.request(); }
    size_t reply_size() const;
    bool is_for(const Span& value) const { return std::find(values.begin(), values.end(), value) != values.end(); }

    /// `data` is what follows the byte count in a reply of that size.
    void add_reply(Buffer data, RegisterImage& image) const;
};

/// The fewest reads that cover all the values, split none and keep the limits.
std::vector<Read> plan_reads(std::vector<Span> values, const ReadLimits& limits);

/// Two reads in place of one of several values that was refused. The cut is at the widest run of registers that the
/// profile does not name, as the likeliest cause, or else in the middle.
std::array<Read, 2> split_read(const Read& read, const ReadLimits& limits, const Profile& profile);

} // namespace meterbridge
