#include "devices/profile/identity_reader.hpp"

#include "core/line/signalling.hpp"

#include <fmt/core.h>

namespace meterbridge {
namespace {

std::optional<FactorySetting> parse_factory_setting(std::string_view text) {
    const std::vector<std::string_view> words = split(text, ' ');
    const uint64_t baud = parse_unsigned(words.front()).value_or(0);
    const auto format = CharacterFormat::parse(words.back());
    if (words.size() != 2 || baud == 0 || baud > highest_baud || !format) {
        return std::nullopt;
    }
    return FactorySetting{static_cast<unsigned>(baud), format->text()};
}

void read_description(TableReader& root, Profile& profile) {
    profile.manufacturer = root.text("manufacturer").value_or("");
    profile.model = root.text("model").value_or("");
    profile.models = root.texts("models");
    profile.document = root.text("document").value_or("");
    profile.doubts = root.texts("doubts");
    profile.clients = root.texts("clients");
    for (const std::string& text : root.texts("factory")) {
        if (const auto setting = parse_factory_setting(text)) {
            profile.factory.push_back(*setting);
        } else {
            root.error("factory", fmt::format(R"(must be such as "9600 8N1", not {})", in_quotes(text)));
        }
    }
}

Buffer constant_bytes(const NumberFormat& format, Number value) {
    Buffer bytes(format.size());
    format.encode(value, bytes, Overflow::wrap);
    return bytes;
}

void read_constant_words(TableReader& entry, Field& field, Constant& constant) {
    for (const int64_t word : entry.integers("words", 0, 0xFFFF)) {
        append_word(constant.data, static_cast<uint16_t>(word));
    }
    field.format = {};
}

void read_constant_text(TableReader& entry, const Field& field, Constant& constant) {
    const std::string text = entry.text("text").value_or("");
    const NumberFormat format{.type = NumberType::text,
                              .byte_order = field.format.byte_order,
                              .mask = read_byte_mask(entry),
                              .characters = static_cast<unsigned>(text.size())};
    const auto bytes_of = [&](std::string_view characters) {
        Buffer bytes(format.size());
        format.encode_text(characters, bytes);
        return bytes;
    };
    constant.data = bytes_of(text);
    for (const std::string& other : entry.texts("also")) {
        if (other.size() != text.size()) {
            entry.error("also",
                        fmt::format("{} must be as long as the text, {} characters", in_quotes(other), text.size()));
        }
        constant.alternatives.push_back(bytes_of(other));
    }
}

/// `also`, `min` and `max`, for a constant that is one number.
void read_other_codes(TableReader& entry, Field field, Constant& constant) {
    for (const int64_t code : entry.integers("also", 0, (int64_t{1} << std::min(16 * field.format.words(), 62U)) - 1)) {
        constant.alternatives.push_back(constant_bytes(field.format, static_cast<Number>(code)));
    }
    if (entry.has("min") || entry.has("max")) {
        read_bounds(entry, field);
        constant.range = field;
    }
    if ((constant.range || entry.has("also")) && constant.data.size() != field.format.size()) {
        entry.error("words", "must be a single word to go with also, min or max; or give a type and a value");
    }
}

Constant read_constant(TableReader& entry, const FieldReader& reader) {
    Constant constant;
    Field field = reader.read_place(entry, reader.defaults());
    if (entry.has("text")) {
        read_constant_text(entry, field, constant);
    } else if (entry.has("value")) {
        field.format = read_format(entry, field.format);
        constant.data = constant_bytes(field.format, entry.number("value").value_or(0));
        read_other_codes(entry, field, constant);
    } else {
        read_constant_words(entry, field, constant);
        read_other_codes(entry, field, constant);
    }
    const auto words = static_cast<unsigned>(constant.data.size() / 2);
    if (words == 0 || words > max_read_registers || reads_bits(field.function)) {
        entry.diagnostics().error(entry.place(),
                                  "a constant needs words, text or value, for 1 to 125 registers of function 3 or 4");
    }
    constant.span = {field.function, {field.address, field.is_wide ? 1 : words}};
    check_end(entry, "address", constant.span.range);
    constant.alone = entry.boolean("alone").value_or(false);
    constant.identifies = entry.boolean("identifies").value_or(false);
    return constant;
}

Trait read_trait(TableReader& entry, const FieldReader& reader) {
    Trait trait{reader.read(entry)};
    trait.least = entry.number("min").value_or(static_cast<double>(trait.least));
    trait.most = entry.number("max").value_or(static_cast<double>(trait.most));
    trait.one_of = entry.integers("one_of", INT64_MIN, INT64_MAX);
    return trait;
}

} // namespace

void read_identity(TableReader& root, const FieldReader& reader, Profile& profile) {
    read_description(root, profile);
    root.tables("identify", [&](TableReader& entry) { profile.traits.push_back(read_trait(entry, reader)); });
    root.tables("constants", [&](TableReader& entry) {
        const Constant& constant = profile.constants.emplace_back(read_constant(entry, reader));
        if (constant.identifies && profile.is_secret(constant.span)) {
            entry.error("identifies", "a scan must not read what lies in a range of secrets");
        }
        if (constant.alone) {
            reader.add_span(profile.limits.differ_alone, constant.span);
        }
    });
    root.table("serial_number", [&](TableReader& entry) { profile.serial_number = reader.read_unpolled(entry); });
    profile.writable = reader.read_ranges(root, "writable", fc::read_holding_registers);
}

} // namespace meterbridge
