#include "devices/simulation/load_model.hpp"

#include <numbers>

namespace meterbridge {
namespace {

constexpr double turn = 2 * std::numbers::pi;
constexpr double counters_began = 1'700'000'000;
constexpr double tan_phi = 0.33;

/// A swing of the load, as a share of its mean.
struct Swing {
    double period;
    double size;
};

constexpr std::array<Swing, 3> swings{{{86'400, 0.25}, {600, 0.1}, {37, 0.08}}};

double wave(double time, double period, double shift) {
    return std::sin(turn * time / period + shift);
}

void set_phases(Values& values, unsigned seed, double time, double mean_power) {
    double level = 1;
    for (const Swing& swing : swings) {
        level += swing.size * wave(time, swing.period, seed);
    }
    for (unsigned phase = 0; phase < 3; ++phase) {
        const double voltage = 230.5 + 1.5 * wave(time, 53, seed + phase);
        const double active = mean_power * level / 3 * (0.95 + 0.05 * phase);
        const double apparent = active * std::hypot(1, tan_phi);
        values[sample_index("voltage_l1") + phase] = voltage;
        values[sample_index("voltage_l12") + phase] = voltage * std::numbers::sqrt3;
        values[sample_index("current_l1") + phase] = apparent / voltage;
        values[sample_index("active_power_l1") + phase] = active;
        values[sample_index("reactive_power_l1") + phase] = active * tan_phi;
        values[sample_index("apparent_power_l1") + phase] = apparent;
        values[sample_index("power_factor_l1") + phase] = active / apparent;
        values[sample_index("voltage_thd_l1") + phase] = 2.1 + 0.2 * wave(time, 71, phase);
        values[sample_index("current_thd_l1") + phase] = 8.4 + 0.9 * wave(time, 71, phase);
    }
    for (const size_t total :
         {sample_index("active_power"), sample_index("reactive_power"), sample_index("apparent_power")}) {
        values[total] = values[total - 3] + values[total - 2] + values[total - 1];
    }
}

/// The integral of the power, in Wh.
double energy_at(unsigned seed, double time, double mean_power) {
    double seconds = std::max(time - counters_began, 86'400.0);
    for (const Swing& swing : swings) {
        seconds -= swing.size * swing.period / turn * std::cos(turn * time / swing.period + seed);
    }
    return mean_power * seconds / 3600;
}

/// A profile's own quantities follow the one of the sample with whose name theirs begins.
Number derived_value(const Quantity& quantity, const Values& values) {
    const std::string_view name = quantity.name;
    Number value = quantity.unit == "%" ? 1.5 : 0;
    size_t longest = 0;
    for (size_t index = 0; index < sample_quantities.size(); ++index) {
        const auto [base, unit] = sample_quantities[index];
        if (name.starts_with(base) && unit == quantity.unit && base.size() > longest) {
            longest = base.size();
            value = values[index];
        }
    }
    return value * (name.ends_with("_max") ? 1.04 : name.ends_with("_min") ? 0.96 : 1);
}

} // namespace

Values simulated_load(const Profile& profile, unsigned seed, double unix_time) {
    const double mean_power = 9000 + 4500 * (seed * 3 % 7);
    const double energy = energy_at(seed, unix_time, mean_power);
    const double apparent_per_active = std::hypot(1, tan_phi);

    Values values(profile.quantities.size(), absent);
    set_phases(values, seed, unix_time, mean_power);
    fill_in_means(values);
    values[sample_index("current_n")] = values[sample_index("current")] * 0.09;
    values[sample_index("power_factor")] = 1 / apparent_per_active;
    values[sample_index("frequency")] = 50 + 0.03 * wave(unix_time, 29, 0);
    values[sample_index("import_energy")] = energy;
    values[sample_index("export_energy")] = 12'300;
    values[sample_index("import_reactive_energy")] = energy * tan_phi;
    values[sample_index("export_reactive_energy")] = 45'600;
    values[sample_index("apparent_energy")] = energy * apparent_per_active;
    const double demand = (energy - energy_at(seed, unix_time - 900, mean_power)) * 4;
    values[sample_index("active_power_demand")] = demand;
    values[sample_index("reactive_power_demand")] = demand * tan_phi;
    values[sample_index("apparent_power_demand")] = demand * apparent_per_active;
    for (size_t index = sample_quantities.size(); index < values.size(); ++index) {
        values[index] = derived_value(profile.quantities[index], values);
    }
    return values;
}

Number simulated_harmonic(unsigned channel, unsigned order, double unix_time) {
    const double strength = (channel < 3 ? 4.5 : 18) * (order % 2 == 1 ? 1 : 0.05);
    return order == 1 ? 100 : strength / order * (1 + 0.1 * wave(unix_time, 71, channel % 3));
}

} // namespace meterbridge
