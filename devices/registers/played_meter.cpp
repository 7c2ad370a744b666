#include "devices/registers/played_meter.hpp"

#include "devices/digest.hpp"
#include "devices/strings.hpp"

#include <algorithm>
#include <fmt/core.h>

namespace meterbridge {
namespace {

void put_serial_number(Window& window, const Field& field, const std::string& serial_number) {
    if (field.format.type == NumberType::text) {
        Buffer bytes(field.format.size());
        field.format.encode_text(serial_number, bytes);
        window.put(field.address, bytes);
    } else {
        window.put(field.address, field.format, static_cast<Number>(parse_unsigned(serial_number).value_or(0)));
    }
}

} // namespace

PlayedMeter::PlayedMeter(const Profile& profile, Values settings, std::string serial_number, WrittenRegisters& written)
    : profile_(profile), settings_(std::move(settings)), serial_number_(std::move(serial_number)), written_(written),
      values_(profile.quantities.size(), absent) {
    follow_written_settings();
}

void PlayedMeter::show(Values values) {
    values_ = std::move(values);
    raw_values_ = raw_values(profile_, settings_, values_);
}

Pdu PlayedMeter::read(const Pdu& request, const Background& background) const {
    const uint8_t function = request.function();
    const Span asked{function, {request.word(1), request.word(3)}};
    const bool is_wide = profile_.wide_registers && !reads_bits(function);
    const unsigned step = is_wide ? 1 : asked.range.count;
    Buffer data;
    for (Span part{function, {asked.range.address, step}}; asked.contains(part) && step != 0;
         part.range.address += step) {
        const size_t size = size_t{2} * (is_wide ? width_at(part) : step);
        data.resize(data.size() + size);
        Window window(part.range.address, std::span(data).last(size));
        if (background) {
            background(window);
        }
        put_all(window, part);
    }
    if (is_wide && data.size() > size_t{2} * max_read_registers) {
        return exception_reply(function, ExceptionCode::illegal_value);
    }
    return reads_bits(function) ? bits_reply(function, data) : counted_reply(function, data);
}

void PlayedMeter::write(const Pdu& request) {
    if (request.function() == fc::write_coil) {
        written_[{fc::read_coils, request.word(1)}] = request.word(3) != 0 ? 1 : 0;
    }
    const Bytes values = values_written(request);
    for (unsigned place = 0; place < values.size() / 2; ++place) {
        written_[{fc::read_holding_registers, request.word(1) + place}] = word_at(values, size_t{2} * place);
    }
    follow_written_settings();
}

bool PlayedMeter::lacks_any_of(const Span& span) const {
    return std::any_of(raw_values_.begin(), raw_values_.end(),
                       [&](const RawValue& value) { return is_absent(value.raw) && shows(span, value.field->span()); });
}

bool PlayedMeter::shows(const Span& asked, const Span& place) const {
    return asked.range.overlaps(place.range) && table_of(asked.function) == table_of(place.function);
}

uint8_t PlayedMeter::table_of(uint8_t function) const {
    return profile_.one_register_table && function == fc::read_input_registers ? fc::read_holding_registers : function;
}

/// In words, of one wide register.
unsigned PlayedMeter::width_at(const Span& place) const {
    for (const RawValue& value : raw_values_) {
        if (shows(place, value.field->span())) {
            return value.field->format.words();
        }
    }
    for (const Constant& constant : profile_.constants) {
        if (shows(place, constant.span)) {
            return static_cast<unsigned>(constant.data.size() / 2);
        }
    }
    const std::optional<Field>& serial = profile_.serial_number;
    return serial && shows(place, serial->span()) ? serial->format.words() : 1;
}

void PlayedMeter::put_all(Window& window, const Span& asked) const {
    for (const Constant& constant : profile_.constants) {
        if (!constant.alone && shows(asked, constant.span)) {
            window.put(constant.span.range.address, constant.data);
        }
    }
    if (profile_.serial_number && shows(asked, profile_.serial_number->span())) {
        put_serial_number(window, *profile_.serial_number, serial_number_);
    }
    for (const RawValue& value : raw_values_) {
        if (shows(asked, value.field->span())) {
            window.put(value.field->address, value.field->format, value.raw, value.overflow);
        }
    }
    put_written(window, asked);
    for (const Constant& constant : profile_.constants) {
        if (constant.alone && asked.range == constant.span.range && shows(asked, constant.span)) {
            window.put(constant.span.range.address, constant.data);
        }
    }
}

void PlayedMeter::put_written(Window& window, const Span& asked) const {
    const uint8_t table = table_of(asked.function);
    const auto end = written_.lower_bound({table, asked.range.end()});
    for (auto entry = written_.lower_bound({table, asked.range.address}); entry != end; ++entry) {
        window.fill({entry->first.second, 1}, entry->second);
    }
}

/// A client that has written a ratio goes on to apply it.
void PlayedMeter::follow_written_settings() {
    for (size_t index = 0; index < settings_.size(); ++index) {
        const Field& field = profile_.settings[index].field;
        Buffer registers(field.format.size());
        Window window(field.address, registers);
        window.put(field.address, field.format, settings_[index]);
        put_written(window, field.span());
        settings_[index] = field.format.decode(registers);
    }
    raw_values_ = raw_values(profile_, settings_, values_);
}

std::string make_serial_number(const Profile& profile, std::string_view name, uint8_t unit) {
    const NumberFormat format = profile.serial_number.value_or(Field{}).format;
    // Seven digits, which even a float holds.
    const std::string digits = fmt::format("{}{:03}", 1000 + fnv1a<uint32_t>(name) % 9000, unit);
    if (format.type != NumberType::text) {
        return format.words() > 1 ? digits : std::to_string(1000 + unit);
    }
    const std::string text = fmt::format("MB{:04}{}", fnv1a<uint32_t>(profile.name) % 10'000, digits);
    return text.substr(text.size() - std::min<size_t>(format.characters, text.size()));
}

Pdu bits_reply(uint8_t function, Bytes registers) {
    Buffer packed((registers.size() / 2 + 7) / 8);
    for (size_t bit = 0; bit < registers.size() / 2; ++bit) {
        packed[bit / 8] |= static_cast<uint8_t>((word_at(registers, 2 * bit) == 1 ? 1U : 0U) << bit % 8);
    }
    return counted_reply(function, packed);
}

} // namespace meterbridge
