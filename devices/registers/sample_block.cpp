#include "devices/registers/sample_block.hpp"

#include "devices/registers/window.hpp"

namespace meterbridge {

SampleBlock encode_sample(const Sample& sample, Statistic statistic, WordOrder order) {
    SampleBlock block{};
    Window window(0, block, order);
    window.put(layout::sample_time, NumberType::u32, static_cast<Number>(sample.time));
    window.put(layout::sample_sequence, {NumberType::u32, order}, sample.sequence, Overflow::wrap);
    window.put(layout::sample_statistic, NumberType::u32, static_cast<unsigned>(statistic));
    for (size_t quantity = 0; quantity < sample_quantities.size(); ++quantity) {
        const Number value = sample.values[quantity];
        const auto counter = counter_offset(quantity);
        window.put(float_offset(quantity), NumberType::f32, counter ? value / 1000 : value);
        if (counter) {
            window.put(*counter, NumberType::i64, value);
        }
    }
    for (unsigned offset = layout::sample_reserved; offset < layout::sample_counters; offset += 2) {
        window.put(offset, NumberType::f32, absent);
    }
    return block;
}

Sample decode_sample(Bytes block, WordOrder order) {
    const auto at = [&](unsigned offset, NumberType type) {
        return NumberFormat{type, order}.decode(block.subspan(size_t{2} * offset));
    };
    Sample sample{static_cast<UnixTime>(at(layout::sample_time, NumberType::u32)),
                  static_cast<uint32_t>(at(layout::sample_sequence, NumberType::u32))};
    for (size_t quantity = 0; quantity < sample_quantities.size(); ++quantity) {
        const auto counter = counter_offset(quantity);
        const Number value = counter ? at(*counter, NumberType::i64) : at(float_offset(quantity), NumberType::f32);
        sample.values.push_back(counter && value == static_cast<Number>(INT64_MIN) ? absent : value);
    }
    return sample;
}

} // namespace meterbridge
