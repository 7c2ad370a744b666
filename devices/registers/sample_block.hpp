#pragma once

#include "devices/registers/layout.hpp"
#include "devices/sources/sample_source.hpp"

namespace meterbridge {

using SampleBlock = std::array<uint8_t, size_t{2} * layout::sample_words>;

constexpr unsigned float_offset(size_t quantity) {
    return layout::sample_floats + 2 * static_cast<unsigned>(quantity);
}

/// The energies stand twice: in thousands as floats, and in full as 64-bit counters at this offset.
constexpr std::optional<unsigned> counter_offset(size_t quantity) {
    if (!is_counter(quantity)) {
        return std::nullopt;
    }
    return layout::sample_counters + 4 * static_cast<unsigned>(quantity - first_counter);
}

SampleBlock encode_sample(const Sample& sample, Statistic statistic, WordOrder order);

/// The energies come from the counters.
Sample decode_sample(Bytes block, WordOrder order);

} // namespace meterbridge
