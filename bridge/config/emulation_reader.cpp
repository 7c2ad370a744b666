#include "bridge/config/draft.hpp"
#include "devices/registers/played_meter.hpp"
#include "devices/strings.hpp"

#include <algorithm>
#include <fmt/core.h>

namespace meterbridge {
namespace {

bool can_be_emulated(TableReader& table, const Profile& emulated) {
    const auto has_registers = [](const Quantity& quantity) { return !quantity.parts.empty(); };
    if (std::none_of(emulated.quantities.begin(), emulated.quantities.end(), has_registers) &&
        std::none_of(emulated.fields.begin(), emulated.fields.end(), has_registers)) {
        table.error("emulate", "that profile has no [quantities], so every register would read 0");
        return false;
    }
    return true;
}

bool holds(const NumberFormat& format, Number value) {
    Buffer bytes(format.size());
    format.encode(value, bytes);
    return format.type == NumberType::f32 || format.decode(bytes) == value;
}

bool leaves_no_scale(const Profile& emulated, size_t setting, Number value) {
    const Values usual = emulated.usual_settings();
    Values changed = usual;
    changed[setting] = value;
    return std::any_of(emulated.quantities.begin(), emulated.quantities.end(), [&](const Quantity& quantity) {
        return std::any_of(quantity.parts.begin(), quantity.parts.end(), [&](const Quantity::Part& part) {
            return is_absent(part.scale.as_scale(changed)) && !is_absent(part.scale.as_scale(usual));
        });
    });
}

Values read_emulated_settings(TableReader& table, const Profile& emulated) {
    Values values = emulated.usual_settings();
    table.table("settings", [&](TableReader& settings) {
        for (size_t index = 0; index < values.size(); ++index) {
            const Setting& setting = emulated.settings[index];
            const auto given = settings.number(setting.name);
            values[index] = given.value_or(static_cast<double>(values[index]));
            if (given && !holds(setting.field.format, *given)) {
                settings.warning(setting.name, fmt::format("its register is a {}, which cannot hold {}",
                                                           type_name(setting.field.format.type), *given));
            } else if (given && leaves_no_scale(emulated, index, *given)) {
                settings.warning(setting.name,
                                 fmt::format("{} makes a scale zero, so those values will be absent", *given));
            }
        }
    });
    return values;
}

/// What a serial number must be, if this one is not.
std::optional<std::string> serial_number_rule(const NumberFormat& format, const std::string& given) {
    if (format.type == NumberType::text) {
        const bool is_plain =
            std::all_of(given.begin(), given.end(), [](char each) { return each >= ' ' && each <= '~'; });
        const bool fits = is_plain && !given.empty() && given.size() <= format.characters;
        return fits ? std::nullopt : std::optional(fmt::format("1 to {} ASCII characters", format.characters));
    }
    const auto number = parse_unsigned(given);
    Buffer bytes(format.size());
    format.encode(static_cast<Number>(number.value_or(0)), bytes);
    const bool fits = number && format.decode(bytes) == static_cast<Number>(*number);
    return fits ? std::nullopt : std::optional(fmt::format("a whole number that fits {}", type_name(format.type)));
}

std::optional<std::string> read_serial_number(TableReader& table, const Profile& emulated) {
    constexpr std::string_view key = "serial_number";
    const TomlValue* value = table.find(key);
    if (value == nullptr) {
        return std::nullopt;
    }
    auto given = value->kind == TomlValue::Kind::integer
                     ? std::to_string(table.integer<int64_t>(key, 0, INT64_MAX).value_or(0))
                     : table.text(key);
    if (!emulated.serial_number) {
        table.warning(key,
                      fmt::format("has no effect, since profile {} has no serial number", in_quotes(emulated.name)));
    } else if (const auto rule = given ? serial_number_rule(emulated.serial_number->format, *given) : std::nullopt) {
        table.error(key,
                    fmt::format("for {} it must be {}, not {}", in_quotes(emulated.name), *rule, in_quotes(*given)));
    }
    return given;
}

} // namespace

std::optional<EmulationConfig> read_emulation(TableReader& table, Draft& draft) {
    table.require({"device"});
    const auto index = draft.find_device(table);
    const ProfilePtr emulated = draft.profiles.find(table, "emulate");
    const bool absent_is_zero = table.choice<bool>("absent", {{"nan", false}, {"zero", true}}).value_or(false);
    if (table.has("word_order")) {
        table.error("word_order", "an emulation has the word order of its profile");
    }
    if (!emulated || !can_be_emulated(table, *emulated)) {
        table.find("settings");
        table.find("serial_number");
        return std::nullopt;
    }
    Values settings = read_emulated_settings(table, *emulated);
    const auto serial_number = read_serial_number(table, *emulated);
    if (!index) {
        return std::nullopt;
    }
    DeviceConfig& device = draft.config.site.devices[*index];
    if (!device.profile) {
        table.error("device", fmt::format("{} needs a profile to be shown as another meter", in_quotes(device.name)));
        return std::nullopt;
    }

    const auto offers = [&](size_t quantity) { return device.offers(quantity); };
    Translation translation(*device.profile, offers, device.wiring.value_or(device.profile->wiring.fixed), *emulated,
                            absent_is_zero);
    for (const size_t quantity : translation.inputs()) {
        device.poll(quantity);
    }
    draft.polled_for_state.push_back({*index, true, table.place("device")});
    const TomlValue* unit = table.find("unit"); // the map's reader judges it
    return EmulationConfig{*index, emulated, std::move(settings),
                           serial_number.value_or(make_serial_number(
                               *emulated, device.name, static_cast<uint8_t>(unit != nullptr ? unit->integer : 0))),
                           std::move(translation)};
}

} // namespace meterbridge
