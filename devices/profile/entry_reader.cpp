#include "devices/profile/entry_reader.hpp"

#include <fmt/core.h>

namespace meterbridge {

std::optional<WordOrder> read_word_order(TableReader& table, std::string_view key) {
    return table.choice<WordOrder>(key, {{"high-first", WordOrder::high_first}, {"low-first", WordOrder::low_first}});
}

NumberFormat read_layout(TableReader& table, NumberFormat format) {
    Choices<NumberType> types;
    for (uint8_t index = 0; index <= static_cast<uint8_t>(NumberType::f64); ++index) {
        types.emplace_back(type_name(NumberType{index}), NumberType{index});
    }
    format.type = table.choice("type", types).value_or(format.type);
    format.order = read_word_order(table, "word_order").value_or(format.order);
    return format;
}

NumberFormat read_format(TableReader& table, NumberFormat format) {
    format = read_layout(table, format);
    format.highest_is_unavailable =
        table.choice<bool>("unavailable", {{"highest", true}, {"none", false}}).value_or(format.highest_is_unavailable);
    format.either_sign_form = table.choice<bool>("negative", {{"twos-complement", false}, {"either", true}})
                                  .value_or(format.either_sign_form);
    return format;
}

uint64_t read_byte_mask(TableReader& table) {
    return table.choice<uint64_t>("byte", {{"high", 0xFF00}, {"low", 0x00FF}}).value_or(0);
}

Expression read_scale(TableReader& table, const Profile& profile, Expression scale) {
    const TomlValue* value = table.find("scale");
    if (value == nullptr) {
        return scale;
    }
    try {
        scale = value->kind == TomlValue::Kind::text ? Expression::parse(value->text, profile.setting_names())
                                                     : Expression(table.number("scale").value_or(1));
    } catch (const Expression::Error& error) {
        table.error("scale", error.what());
    }
    if (scale.names_used().empty() && is_absent(scale.as_scale({}))) {
        table.error("scale", "must not be zero or divide by zero");
    }
    return scale;
}

bool check_end(TableReader& table, std::string_view key, RegisterRange range) {
    const bool fits = range.end() <= last_address + 1;
    if (!fits) {
        table.error(key,
                    fmt::format("{} registers from {} run past the last address, 65535", range.count, range.address));
    }
    return fits;
}

std::optional<size_t> find_quantity(TableReader& table, std::string_view key, const Profile& profile,
                                    std::string_view name) {
    const auto index = profile.find(name);
    if (!index) {
        table.error(key, fmt::format("profile {} has no quantity {}{}", in_quotes(profile.name), in_quotes(name),
                                     suggestion(name, profile.quantity_names())));
    }
    return index;
}

} // namespace meterbridge
