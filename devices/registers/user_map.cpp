#include "devices/registers/user_map.hpp"

namespace meterbridge {
namespace {

bool writes_registers(const Pdu& request) {
    return request.function() == fc::write_register || request.function() == fc::write_registers;
}

} // namespace

UserMap::UserMap(const MapConfig& config, const SiteConfig& site, const std::vector<const Poller*>& pollers)
    : config_(config), site_(site), pollers_(pollers) {
    if (config.emulation) {
        emulation_.emplace(*config.emulation, *site.devices[config.emulation->device].profile);
    }
    end_ = std::max(config.registers.empty() ? 0 : config.registers.back().range().end(),
                    config.blocks.empty() ? 0 : config.blocks.back().range.end());
}

std::optional<WriteThrough> UserMap::write_through(const Pdu& request) const {
    const auto written = writes_registers(request) ? registers_written(request) : std::nullopt;
    for (const MapBlock& block : config_.blocks) {
        if (written && block.writable && block.range.contains(*written)) {
            const unsigned from = site_.devices[block.device].blocks[block.block].span.range.address;
            WriteThrough write{block.device, request};
            write.request.set_word(1, from + (written->address - block.range.address));
            return write;
        }
    }
    return std::nullopt;
}

Pdu UserMap::answer(const Pdu& request, TimePoint now) {
    const uint8_t function = request.function();
    if (!is_plain_read(function) || (reads_bits(function) && !emulation_)) {
        return exception_reply(function, writes_registers(request) ? ExceptionCode::illegal_address
                                                                   : ExceptionCode::illegal_function);
    }
    if (const auto refusal = refuse_long_read(request)) {
        return *refusal;
    }
    const RegisterRange range{request.word(1), request.word(3)};
    if (range.end() > (emulation_ ? 0x10000 : end_)) {
        return exception_reply(function, ExceptionCode::illegal_address);
    }
    if (!emulation_) {
        return read(function, range, now);
    }
    const Poller& source = *pollers_[config_.emulation->device];
    return source.has_fresh_sample(now) ? emulation_->answer(request, source.sample().values)
                                        : exception_reply(function, ExceptionCode::no_response);
}

Pdu UserMap::read(uint8_t function, RegisterRange range, TimePoint now) const {
    Pdu reply;
    Window window = Window::of_reply(reply, function, range);

    auto entry = std::partition_point(config_.registers.begin(), config_.registers.end(),
                                      [&](const MapRegister& other) { return other.range().end() <= range.address; });
    for (; entry != config_.registers.end() && entry->address < range.end(); ++entry) {
        window.put(entry->address, entry->format, value_of(*entry, now) * entry->scale, overflow_in(*entry));
    }

    auto block = std::partition_point(config_.blocks.begin(), config_.blocks.end(),
                                      [&](const MapBlock& other) { return other.range.end() <= range.address; });
    for (; block != config_.blocks.end() && block->range.address < range.end(); ++block) {
        const Bytes data = pollers_[block->device]->block(block->block, now);
        if (data.empty()) {
            return exception_reply(function, ExceptionCode::no_response);
        }
        window.put(block->range.address, data);
    }
    return reply;
}

Number UserMap::value_of(const MapRegister& entry, TimePoint now) const {
    const Poller& poller = *pollers_[entry.device];
    if (entry.source == MapRegister::Source::online) {
        return poller.state(now) == DeviceState::online ? 1 : 0;
    }
    if (!poller.has_fresh_sample(now)) {
        return absent;
    }
    const Sample& sample = poller.sample();
    if (entry.source == MapRegister::Source::quantity) {
        return sample.values[entry.quantity];
    }
    return entry.source == MapRegister::Source::time ? static_cast<Number>(sample.time) : sample.sequence;
}

Overflow UserMap::overflow_in(const MapRegister& entry) const {
    if (entry.source == MapRegister::Source::quantity) {
        return overflow_of(site_.devices[entry.device].profile->quantities[entry.quantity].unit);
    }
    return entry.source == MapRegister::Source::sequence ? Overflow::wrap : Overflow::saturate;
}

} // namespace meterbridge
