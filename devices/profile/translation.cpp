#include "devices/profile/translation.hpp"

#include "devices/profile/encoding.hpp"

#include <algorithm>
#include <iterator>
#include <map>
#include <set>

namespace meterbridge {
namespace {

using Formulas = std::initializer_list<std::pair<std::string_view, std::string_view>>;

/// Formulas know the sample's quantities, and after them how many phases there are.
Expression over_the_sample(std::string_view formula) {
    std::vector<std::string_view> names;
    names.reserve(sample_quantities.size() + 1);
    for (const SampleQuantity& quantity : sample_quantities) {
        names.push_back(quantity.name);
    }
    names.emplace_back("phases");
    return Expression::parse(formula, names);
}

Values with_phase_count(const Values& values, Wiring wiring) {
    Values sample(values.begin(), values.begin() + sample_quantities.size());
    sample.push_back(phase_count(wiring));
    return sample;
}

const Expression* definition_of(std::string_view name) {
    static const auto definitions = [] {
        std::map<std::string_view, Expression> parsed;
        for (const auto& [defined, formula] : Formulas{
                 {"current_sum", "current_l1 + if(phases > 1, current_l2, 0) + if(phases > 2, current_l3, 0)"},
                 {"import_active_power", "max(active_power, 0)"},
                 {"export_active_power", "max(-active_power, 0)"},
                 {"total_energy", "import_energy + export_energy"},
                 {"total_reactive_energy", "import_reactive_energy + export_reactive_energy"},
                 {"net_energy", "import_energy - export_energy"},
                 {"net_reactive_energy", "import_reactive_energy - export_reactive_energy"},
                 // Counters that were never reset.
                 {"import_energy_resettable", "import_energy"},
                 {"export_energy_resettable", "export_energy"},
                 {"net_energy_resettable", "import_energy - export_energy"},
                 {"import_energy_l1", "if(phases == 1, import_energy, absent)"},
                 {"export_energy_l1", "if(phases == 1, export_energy, absent)"},
                 {"import_reactive_energy_l1", "if(phases == 1, import_reactive_energy, absent)"},
                 {"export_reactive_energy_l1", "if(phases == 1, export_reactive_energy, absent)"},
             }) {
            parsed.emplace(defined, over_the_sample(formula));
        }
        return parsed;
    }();
    const auto found = definitions.find(name);
    return found == definitions.end() ? nullptr : &found->second;
}

/// What follows exactly from other quantities of the sample. Each may rest on those before it.
const std::vector<std::pair<size_t, Expression>>& deductions() {
    static const auto all = [] {
        std::vector<std::pair<size_t, Expression>> parsed;
        for (const auto& [name, formula] : Formulas{
                 {"apparent_power_l1", "voltage_l1 * current_l1"},
                 {"apparent_power_l2", "voltage_l2 * current_l2"},
                 {"apparent_power_l3", "voltage_l3 * current_l3"},
                 {"apparent_power",
                  "apparent_power_l1 + if(phases > 1, apparent_power_l2, 0) + if(phases > 2, apparent_power_l3, 0)"},
                 {"current_l1", "apparent_power_l1 / voltage_l1"},
                 {"current_l2", "apparent_power_l2 / voltage_l2"},
                 {"current_l3", "apparent_power_l3 / voltage_l3"},
                 {"current", "(current_l1 + if(phases > 1, current_l2, 0) + if(phases > 2, current_l3, 0)) / phases"},
                 // Rounded inputs can take these past 1.
                 {"power_factor_l1", "max(-1, min(active_power_l1 / apparent_power_l1, 1))"},
                 {"power_factor_l2", "max(-1, min(active_power_l2 / apparent_power_l2, 1))"},
                 {"power_factor_l3", "max(-1, min(active_power_l3 / apparent_power_l3, 1))"},
                 {"power_factor", "max(-1, min(active_power / apparent_power, 1))"},
             }) {
            parsed.emplace_back(find_sample_quantity(name).value_or(0), over_the_sample(formula));
        }
        return parsed;
    }();
    return all;
}

} // namespace

Number further_quantity(std::string_view name, const Values& sample, Wiring wiring) {
    const Expression* definition = definition_of(name);
    return definition != nullptr ? definition->evaluate(with_phase_count(sample, wiring)) : absent;
}

namespace {

/// One of the same name in another unit would give a wrong value.
std::optional<size_t> find_the_same(const Quantity& shown, const Profile& source) {
    const auto named = source.find(shown.name);
    return named && units_agree(source.quantities[*named].unit, shown.unit) ? named : std::nullopt;
}

/// Likewise. A definition has the unit of the quantities that it names.
const Expression* find_definition(const Quantity& shown) {
    const Expression* definition = definition_of(shown.name);
    for (const size_t name : definition != nullptr ? definition->names_used() : std::vector<size_t>{}) {
        if (name < sample_quantities.size() && !units_agree(sample_quantities[name].unit, shown.unit)) {
            return nullptr;
        }
    }
    return definition;
}

} // namespace

Translation::Origin Translation::origin_of(const Quantity& shown, const Profile& source) {
    constexpr std::string_view total = "total_";
    Origin origin{find_the_same(shown, source), find_definition(shown)};
    // Of a phase or a tariff.
    if (origin.definition == nullptr && shown.name.starts_with(total) && is_energy(shown.unit)) {
        for (const char* direction : {"import_", "export_"}) {
            origin.addends.push_back(origin_of({direction + shown.name.substr(total.size()), shown.unit}, source));
        }
    }
    return origin;
}

Number Translation::value_from(const Origin& origin, const Values& source, const Values& sample) {
    if (origin.same && !is_absent(source[*origin.same])) {
        return source[*origin.same];
    }
    if (origin.definition != nullptr) {
        return origin.definition->evaluate(sample);
    }
    Number sum = origin.addends.empty() ? absent : 0;
    for (const Origin& addend : origin.addends) {
        sum += value_from(addend, source, sample);
    }
    return sum;
}

Translation::Translation(const Profile& source, const Offers& offers, Wiring wiring, const Profile& emulated,
                         bool absent_is_zero)
    : absent_is_zero_(absent_is_zero) {
    for (const Quantity& shown : emulated.quantities) {
        origins_.push_back(origin_of(shown, source));
    }
    find_inputs(offers, emulated);
    std::copy_if(inputs_.begin(), inputs_.end(), std::back_inserter(vital_inputs_), [&](size_t input) {
        return is_energy(source.quantities[input].unit) || is_active_power(source.quantities[input].name);
    });

    Values offered(source.quantities.size());
    for (size_t quantity = 0; quantity < offered.size(); ++quantity) {
        offered[quantity] = offers(quantity) ? 1 : absent;
    }
    const Values known = known_values(offered, wiring);
    for (const size_t quantity : quantities_encoded(emulated)) {
        if (emulated.quantities[quantity].is_given() && is_absent(known[quantity])) {
            lacking_.push_back(emulated.quantities[quantity].name);
        }
    }
}

void Translation::find_inputs(const Offers& offers, const Profile& emulated) {
    std::set<size_t> needed;
    const auto need_names_in = [&](const Expression& formula) {
        for (const size_t name : formula.names_used()) {
            if (name < sample_quantities.size()) {
                needed.insert(name);
            }
        }
    };
    const std::function<void(const Origin&)> need = [&](const Origin& origin) {
        const bool may_be_deduced = origin.definition == nullptr && origin.addends.empty();
        if (origin.same && (offers(*origin.same) || may_be_deduced)) {
            needed.insert(*origin.same);
        } else if (origin.definition != nullptr) {
            need_names_in(*origin.definition);
        } else {
            std::for_each(origin.addends.begin(), origin.addends.end(), need);
        }
    };
    for (const size_t quantity : quantities_encoded(emulated)) {
        need(origins_[quantity]);
    }
    if (absent_is_zero_) {
        std::for_each(deductions().rbegin(), deductions().rend(), [&](const auto& deduction) {
            if (needed.contains(deduction.first) && !offers(deduction.first)) {
                need_names_in(deduction.second);
            }
        });
    }
    std::copy_if(needed.begin(), needed.end(), std::back_inserter(inputs_), offers);
}

Values Translation::known_values(const Values& source, Wiring wiring) const {
    Values sample = with_phase_count(source, wiring);
    if (absent_is_zero_) {
        for (const auto& [quantity, formula] : deductions()) {
            sample[quantity] = is_absent(sample[quantity]) ? formula.evaluate(sample) : sample[quantity];
        }
    }
    Values shown(origins_.size(), absent);
    std::copy_n(sample.begin(), sample_quantities.size(), shown.begin());
    for (size_t quantity = sample_quantities.size(); quantity < shown.size(); ++quantity) {
        shown[quantity] = value_from(origins_[quantity], source, sample);
    }
    return shown;
}

Values Translation::apply(const Values& source, Wiring wiring, const std::vector<size_t>& awaited) const {
    Values shown = known_values(source, wiring);
    if (!absent_is_zero_) {
        return shown;
    }
    Values complete = source;
    for (const size_t quantity : awaited) {
        complete[quantity] = 1;
    }
    const Values to_come = awaited.empty() ? shown : known_values(complete, wiring);
    for (size_t quantity = 0; quantity < shown.size(); ++quantity) {
        shown[quantity] = is_absent(to_come[quantity]) ? 0 : shown[quantity];
    }
    return shown;
}

} // namespace meterbridge
