#pragma once

// The quantities that every meter shows in one layout, and the conventions that they follow.

#include "devices/profile/number_format.hpp"

#include <algorithm>
#include <array>

namespace meterbridge {

struct SampleQuantity {
    std::string_view name;
    std::string_view unit;
};

// clang-format off
/// In the order of their registers. An index into this is also that quantity's index in every profile.
inline constexpr std::array<SampleQuantity, 44> sample_quantities{{
    {"voltage_l1", "V"}, {"voltage_l2", "V"}, {"voltage_l3", "V"}, {"voltage", "V"},
    {"voltage_l12", "V"}, {"voltage_l23", "V"}, {"voltage_l31", "V"}, {"voltage_ll", "V"},
    {"current_l1", "A"}, {"current_l2", "A"}, {"current_l3", "A"}, {"current", "A"}, {"current_n", "A"},
    {"active_power_l1", "W"}, {"active_power_l2", "W"}, {"active_power_l3", "W"}, {"active_power", "W"},
    {"reactive_power_l1", "var"}, {"reactive_power_l2", "var"}, {"reactive_power_l3", "var"}, {"reactive_power", "var"},
    {"apparent_power_l1", "VA"}, {"apparent_power_l2", "VA"}, {"apparent_power_l3", "VA"}, {"apparent_power", "VA"},
    {"power_factor_l1", ""}, {"power_factor_l2", ""}, {"power_factor_l3", ""}, {"power_factor", ""},
    {"frequency", "Hz"},
    {"voltage_thd_l1", "%"}, {"voltage_thd_l2", "%"}, {"voltage_thd_l3", "%"},
    {"current_thd_l1", "%"}, {"current_thd_l2", "%"}, {"current_thd_l3", "%"},
    {"import_energy", "Wh"}, {"export_energy", "Wh"},
    {"import_reactive_energy", "varh"}, {"export_reactive_energy", "varh"}, {"apparent_energy", "VAh"},
    {"active_power_demand", "W"}, {"reactive_power_demand", "var"}, {"apparent_power_demand", "VA"},
}};
// clang-format on

constexpr std::optional<size_t> find_sample_quantity(std::string_view name) {
    for (size_t index = 0; index < sample_quantities.size(); ++index) {
        if (sample_quantities[index].name == name) {
            return index;
        }
    }
    return std::nullopt;
}

/// For names written in the code, where a typo does not compile.
consteval size_t sample_index(std::string_view name) {
    return find_sample_quantity(name).value();
}

constexpr size_t first_counter = sample_index("import_energy");
constexpr size_t counter_count = 5;

constexpr bool is_counter(size_t quantity) {
    return quantity >= first_counter && quantity < first_counter + counter_count;
}

/// By quantity index: the sample's first, then a profile's own.
using Values = std::vector<Number>;

enum class Statistic : uint8_t { mean, minimum, maximum };
inline constexpr std::array<std::string_view, 3> statistic_names{"mean", "minimum", "maximum"};

/// Of any other name, a value that is none of the three.
constexpr Statistic statistic_named(std::string_view name) {
    return static_cast<Statistic>(std::find(statistic_names.begin(), statistic_names.end(), name) -
                                  statistic_names.begin());
}

/// Currents and apparent powers, which some meters give the sign of the active power.
bool is_never_negative(size_t quantity);

/// The active power whose sign a power factor takes.
std::optional<size_t> power_behind(size_t quantity);

/// The active power whose direction a current or an apparent power may carry.
std::optional<size_t> direction_behind(size_t quantity);

/// Live values and demands, in the sample or beyond it.
bool is_active_power(std::string_view name);

/// Whether a quantity of this unit is a counter.
bool is_energy(std::string_view unit);

/// Whether a value in one may pass for a value in the other. A profile need not name a unit.
bool units_agree(std::string_view first, std::string_view second);

/// Counters wrap in a register that is too small, where other values saturate.
Overflow overflow_of(std::string_view unit);

void apply_sign_conventions(Values& values);

} // namespace meterbridge
