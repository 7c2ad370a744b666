#include "devices/registers/sunspec.hpp"

#include "devices/registers/window.hpp"

#include <fmt/core.h>

namespace meterbridge {
namespace {

constexpr unsigned common_model = 40002;
constexpr unsigned common_length = 65;
constexpr unsigned meter_model = 40069;
constexpr unsigned meter_length = 124;
constexpr unsigned end_marker = 40195;

std::vector<SunSpecPoint> list_points() {
    std::vector<SunSpecPoint> points;
    const auto add = [&](std::string name, std::string quantity, std::string_view unit) {
        const unsigned address = meter_model + 2 + 2 * static_cast<unsigned>(points.size());
        points.push_back({address, std::move(name), std::move(quantity), unit});
    };
    const auto add_group = [&](const std::string& name, const std::string& quantity, std::string_view unit) {
        add(name, quantity, unit);
        for (int phase = 0; phase < 3; ++phase) {
            add(fmt::format("{}{}{}", name, name.starts_with("Tot") ? "Ph" : "ph", "ABC"[phase]),
                fmt::format("{}_l{}", quantity, phase + 1), unit);
        }
    };
    add_group("A", "current", "A");
    add_group("PhV", "voltage", "V");
    add("PPV", "voltage_ll", "V");
    add("PPVphAB", "voltage_l12", "V");
    add("PPVphBC", "voltage_l23", "V");
    add("PPVphCA", "voltage_l31", "V");
    add("Hz", "frequency", "Hz");
    add_group("W", "active_power", "W");
    add_group("VA", "apparent_power", "VA");
    add_group("VAR", "reactive_power", "var");
    add_group("PF", "power_factor", "");
    add_group("TotWhExp", "export_energy", "Wh");
    add_group("TotWhImp", "import_energy", "Wh");
    add_group("TotVAhExp", "export_apparent_energy", "VAh");
    add_group("TotVAhImp", "import_apparent_energy", "VAh");
    add_group("TotVArhImpQ1", "reactive_energy_q1", "varh");
    add_group("TotVArhImpQ2", "reactive_energy_q2", "varh");
    add_group("TotVArhExpQ3", "reactive_energy_q3", "varh");
    add_group("TotVArhExpQ4", "reactive_energy_q4", "varh");
    return points;
}

} // namespace

const std::vector<SunSpecPoint>& sunspec_points() {
    static const std::vector<SunSpecPoint> points = list_points();
    return points;
}

SunSpec::SunSpec(const DeviceConfig& device) {
    for (const SunSpecPoint& point : sunspec_points()) {
        const auto named = device.profile->find(point.quantity);
        const bool fits = named && units_agree(device.profile->quantities[*named].unit, point.unit);
        sources_.push_back(fits ? named : std::nullopt);
    }
    Window window(layout::sunspec.address, block_);
    window.put_text({layout::sunspec.address, 2}, "SunS");
    window.put(common_model, NumberType::u16, 1);
    window.put(common_model + 1, NumberType::u16, common_length);
    window.put_text({common_model + 2, 16}, device.profile->manufacturer);
    window.put_text({common_model + 18, 16}, device.profile->model);
    window.put_text({common_model + 50, 16}, device.name);
    window.put(common_model + 66, NumberType::u16, device.virtual_unit.value_or(0));
    window.put(meter_model, NumberType::u16, 213);
    window.put(meter_model + 1, NumberType::u16, meter_length);
    window.fill({end_marker, 1}, 0xFFFF);
}

const SunSpecBlock& SunSpec::render(const Values& values, Wiring wiring) {
    Window window(layout::sunspec.address, block_);
    const std::vector<SunSpecPoint>& points = sunspec_points();
    for (size_t point = 0; point < points.size(); ++point) {
        window.put(points[point].address, NumberType::f32, sources_[point] ? values[*sources_[point]] : absent);
    }
    // The total current is the sum of the phases here, where the sample has their mean.
    Number current = 0;
    for (const size_t phase : stand_ins_for(sample_index("current"), wiring)) {
        current += values[phase];
    }
    window.put(points.front().address, NumberType::f32, current);
    return block_;
}

} // namespace meterbridge
