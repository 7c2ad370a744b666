#include "devices/registers/window.hpp"

namespace meterbridge {

Window Window::of_reply(Pdu& reply, uint8_t function, RegisterRange range, WordOrder order) {
    reply.append_byte(function);
    reply.append_byte(size_t{2} * range.count);
    return {range.address, reply.extend(size_t{2} * range.count), order};
}

void Window::fill(RegisterRange range, uint16_t word) {
    const RegisterRange shown = range_.overlap_with(range);
    for (unsigned address = shown.address; address < shown.end(); ++address) {
        put_word(bytes_, size_t{2} * (address - range_.address), word);
    }
}

void Window::put(unsigned address, Bytes bytes) {
    const RegisterRange shown = range_.overlap_with({address, static_cast<unsigned>(bytes.size() / 2)});
    if (shown.count != 0) {
        const Bytes part = bytes.subspan(size_t{2} * (shown.address - address), size_t{2} * shown.count);
        std::copy(part.begin(), part.end(), bytes_.subspan(size_t{2} * (shown.address - range_.address)).begin());
    }
}

void Window::put(unsigned address, const NumberFormat& format, Number value, Overflow overflow) {
    const RegisterRange shown = range_.overlap_with({address, format.words()});
    if (shown.count == 0) {
        return;
    }
    std::array<uint8_t, 64> encoded{};
    format.encode(value, encoded, overflow);
    for (unsigned at = shown.address; at < shown.end(); ++at) {
        const size_t offset = size_t{2} * (at - range_.address);
        const uint16_t kept = format.mask != 0 ? word_at(bytes_, offset) : 0;
        put_word(bytes_, offset, kept | word_at(encoded, size_t{2} * (at - address)));
    }
}

void Window::set_bit(unsigned address, unsigned bit) {
    if (touches({address, 1})) {
        const size_t offset = size_t{2} * (address - range_.address);
        put_word(bytes_, offset, static_cast<uint16_t>(word_at(bytes_, offset) | 1U << bit));
    }
}

void Window::put_text(RegisterRange range, std::string_view text) {
    size_t size = std::min(text.size(), size_t{2} * range.count);
    while (size > 0 && size < text.size() && (text[size] & 0xC0) == 0x80) {
        --size;
    }
    const auto byte = [&](size_t index) { return index < size ? static_cast<uint8_t>(text[index]) : uint8_t{0}; };
    for (unsigned word = 0; word < range.count; ++word) {
        put(range.address + word, std::array{byte(size_t{2} * word), byte(size_t{2} * word + 1)});
    }
}

std::optional<Pdu> refuse_long_read(const Pdu& request) {
    const auto range = registers_read(request);
    if (range && range->count > max_read_registers) {
        return exception_reply(request.function(), ExceptionCode::illegal_value);
    }
    return std::nullopt;
}

Bytes values_written(const Pdu& request) {
    return request.bytes().last(size_t{2} * registers_written(request).value_or(RegisterRange{}).count);
}

} // namespace meterbridge
