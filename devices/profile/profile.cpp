#include "devices/profile/profile.hpp"

namespace meterbridge {
namespace {

template <typename Named>
std::vector<std::string_view> names_of(const std::vector<Named>& items) {
    std::vector<std::string_view> names;
    names.reserve(items.size());
    for (const Named& item : items) {
        names.emplace_back(item.name);
    }
    return names;
}

} // namespace

bool Trait::holds_for(Number value) const {
    const auto is_value = [&](int64_t allowed) { return static_cast<Number>(allowed) == value; };
    return value >= least && value <= most && (one_of.empty() || std::any_of(one_of.begin(), one_of.end(), is_value));
}

std::optional<size_t> Profile::find(std::string_view quantity) const {
    for (size_t index = 0; index < quantities.size(); ++index) {
        if (quantities[index].name == quantity) {
            return index;
        }
    }
    return std::nullopt;
}

std::vector<std::string_view> Profile::quantity_names() const {
    return names_of(quantities);
}

std::vector<std::string_view> Profile::setting_names() const {
    return names_of(settings);
}

bool Profile::offers(size_t quantity) const {
    return !inputs_of(quantity).empty();
}

std::vector<size_t> Profile::inputs_of(size_t quantity) const {
    const auto has = [&](size_t index) { return !quantities[index].parts.empty(); };
    if (has(quantity)) {
        const auto power = power_behind(quantity);
        return power && has(*power) ? std::vector{quantity, *power} : std::vector{quantity};
    }
    if (const auto first = phases_behind(quantity); first && has(*first) && has(*first + 1) && has(*first + 2)) {
        return {*first, *first + 1, *first + 2};
    }
    return {};
}

bool Profile::is_secret(const Span& span) const {
    return std::any_of(secrets.begin(), secrets.end(), [&](const Span& secret) { return secret.overlaps(span); });
}

bool Profile::can_reach(const HistorySource& history, Framing framing) const {
    return framing != Framing::ascii || !rtu_only_functions.contains(history.function);
}

ReadLimits Profile::limits_for(Framing framing) const {
    ReadLimits result = limits;
    if (framing == Framing::ascii) {
        result.max_read = max_read_ascii.value_or(limits.max_read);
    } else if (framing == Framing::tcp) {
        result.max_read = std::min(limits.max_read, max_read_registers);
    }
    return result;
}

Values Profile::usual_settings() const {
    Values values;
    for (const Setting& setting : settings) {
        values.push_back(setting.usual);
    }
    return values;
}

} // namespace meterbridge
