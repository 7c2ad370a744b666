#include "devices/units/user_map.hpp"

#include "devices/registers/played_meter.hpp"

#include <algorithm>

namespace meterbridge {
namespace {

bool writes_bits(uint8_t function) {
    return function == fc::write_coil || function == fc::write_coils;
}

bool is_plain_write(uint8_t function) {
    return writes_bits(function) || function == fc::write_register || function == fc::write_registers;
}

/// The registers or bits that a plain read or write is about.
RegisterRange range_in(const Pdu& request) {
    const bool is_single = request.function() == fc::write_coil || request.function() == fc::write_register;
    return {request.word(1), is_single ? 1U : request.word(3)};
}

/// The first that holds this address or lies after it.
auto first_block_from(const MapTable& table, unsigned address) {
    return std::partition_point(table.blocks.begin(), table.blocks.end(),
                                [&](const MapBlock& block) { return block.range.end() <= address; });
}

} // namespace

void UserMap::Gaps::note(Validity validity, bool can_be_marked) {
    const bool is_overwritten = validity == Validity::overwritten;
    has_unmarked = has_unmarked || !can_be_marked;
    is_lasting = is_lasting || (!can_be_marked && !is_overwritten);
    has_overwritten = has_overwritten || is_overwritten;
}

const MapTable& UserMap::table_for(uint8_t function) const {
    return reads_bits(function) || writes_bits(function) ? config_.bits : config_.registers;
}

std::optional<Forwarding> UserMap::forwarding(const Pdu& request) const {
    if (!is_plain_write(request.function())) {
        return std::nullopt;
    }
    const RegisterRange written = range_in(request);
    const MapTable& table = table_for(request.function());
    const auto block = first_block_from(table, written.address);
    if (block == table.blocks.end() || !block->writable || !block->range.contains(written)) {
        return std::nullopt;
    }
    const DeviceConfig& device = site_.devices[block->device];
    const unsigned origin = device.blocks[block->block].span.range.address;
    Forwarding write{{&device.line, 1}, {.address = device.address, .pdu = request}};
    write.request.pdu.set_word(1, origin + (written.address - block->range.address));
    return write;
}

Answer UserMap::answer(const Pdu& request, std::any& /*kept*/, TimePoint now) {
    const uint8_t function = request.function();
    const MapTable& table = table_for(function);
    const bool is_of_bits = &table == &config_.bits;
    if ((!is_plain_read(function) && !is_plain_write(function)) || (is_of_bits && table.end() == 0)) {
        return {exception_reply(function, ExceptionCode::illegal_function)};
    }
    const RegisterRange range = range_in(request);
    if (is_plain_read(function) && range.count > (is_of_bits ? max_read_bits : max_read_registers)) {
        return {exception_reply(function, ExceptionCode::illegal_value)};
    }
    if (is_plain_write(function) || range.end() > table.end()) {
        return {exception_reply(function, ExceptionCode::illegal_address)};
    }

    Answer answer;
    Gaps gaps;
    if (is_of_bits) {
        Buffer registers(size_t{2} * range.count);
        gaps = fill({range.address, registers}, table, now);
        answer.reply = bits_reply(function, registers);
    } else {
        gaps = fill(Window::of_reply(answer.reply, function, range), table, now);
    }
    if (gaps.has_unmarked) {
        return refusal_for(gaps.is_lasting ? Validity::stale : Validity::overwritten, function);
    }
    answer.is_provisional = gaps.has_overwritten;
    return answer;
}

UserMap::Gaps UserMap::fill(Window window, const MapTable& table, TimePoint now) const {
    const RegisterRange range = window.range();
    Gaps gaps;
    auto entry = std::partition_point(table.values.begin(), table.values.end(),
                                      [&](const MapValue& other) { return other.range().end() <= range.address; });
    for (; entry != table.values.end() && entry->address < range.end(); ++entry) {
        const Number value = value_of(*entry, now);
        if (is_absent(value)) {
            gaps.note(sources_[entry->device].samples->validity(now), !entry->bit);
        }
        if (!entry->bit) {
            window.put(entry->address, entry->format, value * entry->scale, overflow_in(*entry));
        } else if (value != 0) {
            window.set_bit(entry->address, *entry->bit);
        }
    }
    auto block = first_block_from(table, range.address);
    for (; block != table.blocks.end() && block->range.address < range.end(); ++block) {
        const RegisterRange shown = range.overlap_with(block->range);
        const RegisterRange wanted{shown.address - block->range.address, shown.count};
        const auto [validity, data] = sources_[block->device].blocks->block(block->block, wanted, now);
        if (validity == Validity::fresh) {
            window.put(block->range.address, data);
        } else {
            gaps.note(validity, false);
        }
    }
    return gaps;
}

Number UserMap::value_of(const MapValue& entry, TimePoint now) const {
    const SampleSource& source = *sources_[entry.device].samples;
    if (entry.source == MapValue::Source::online) {
        return source.state(now) == DeviceState::online ? 1 : 0;
    }
    if (!source.has_fresh_sample(now)) {
        return absent;
    }
    const Sample& sample = source.sample();
    if (entry.source == MapValue::Source::quantity) {
        return sample.values[entry.quantity];
    }
    return entry.source == MapValue::Source::time ? static_cast<Number>(sample.time) : sample.sequence;
}

Overflow UserMap::overflow_in(const MapValue& entry) const {
    if (entry.source == MapValue::Source::quantity) {
        return overflow_of(site_.devices[entry.device].profile->quantities[entry.quantity].unit);
    }
    return entry.source == MapValue::Source::sequence ? Overflow::wrap : Overflow::saturate;
}

} // namespace meterbridge
