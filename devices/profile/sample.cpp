#include "devices/profile/sample.hpp"

#include "devices/strings.hpp"

namespace meterbridge {
namespace {

/// Rounding takes a power factor a little past 1. Further out, it is no power factor.
constexpr Number largest_power_factor = 1.01L;

} // namespace

bool is_never_negative(size_t quantity) {
    return quantity < sample_quantities.size() &&
           (sample_quantities[quantity].unit == "A" || sample_quantities[quantity].unit == "VA");
}

std::optional<size_t> power_behind(size_t quantity) {
    if (quantity < sample_index("power_factor_l1") || quantity > sample_index("power_factor")) {
        return std::nullopt;
    }
    return quantity - sample_index("power_factor_l1") + sample_index("active_power_l1");
}

std::optional<size_t> direction_behind(size_t quantity) {
    for (const size_t first : {sample_index("current_l1"), sample_index("apparent_power_l1")}) {
        if (quantity >= first && quantity <= first + 3) {
            return quantity - first + sample_index("active_power_l1");
        }
    }
    return std::nullopt;
}

bool is_active_power(std::string_view name) {
    return name.starts_with("active_power");
}

bool is_energy(std::string_view unit) {
    const std::string lowered = lower_case(unit); // manuals also write kVArh and KWH
    return lowered.ends_with("wh") || lowered.ends_with("varh") || lowered.ends_with("vah");
}

bool units_agree(std::string_view first, std::string_view second) {
    return first.empty() || second.empty() || lower_case(first) == lower_case(second);
}

Overflow overflow_of(std::string_view unit) {
    return is_energy(unit) ? Overflow::wrap : Overflow::saturate;
}

void apply_sign_conventions(Values& values) {
    for (size_t quantity = 0; quantity < sample_quantities.size(); ++quantity) {
        Number& value = values[quantity];
        if (is_never_negative(quantity)) {
            value = std::fabs(value);
        } else if (const auto power = power_behind(quantity)) {
            const Number size =
                std::fabs(value) <= largest_power_factor ? std::min<Number>(std::fabs(value), 1) : absent;
            value = values[*power] < 0 ? -size : size;
        }
    }
}

} // namespace meterbridge
