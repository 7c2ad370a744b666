#include "devices/profile/decoding.hpp"

namespace meterbridge {
namespace {

void add_ingredients(const Profile& profile, const Quantity& quantity, Ingredients& all) {
    for (const Quantity::Part& part : quantity.parts) {
        if (std::find(all.registers.begin(), all.registers.end(), part.field.span()) == all.registers.end()) {
            all.registers.push_back(part.field.span());
        }
        for (const size_t setting : part.scale.names_used()) {
            all.settings.insert(setting);
        }
    }
    for (const size_t name : quantity.formula ? quantity.formula->names_used() : std::vector<size_t>{}) {
        if (const FormulaTerm term = profile.term(name); term.kind == FormulaTerm::Kind::setting) {
            all.settings.insert(term.index);
        } else if (term.kind != FormulaTerm::Kind::own) {
            add_ingredients(profile, profile.entry(term), all);
        }
    }
}

} // namespace

Ingredients ingredients_of(const Profile& profile, const Quantity& quantity) {
    Ingredients all;
    add_ingredients(profile, quantity, all);
    return all;
}

Number decode_quantity(const Profile& profile, const Quantity& quantity, const RegisterImage& image,
                       const Values& settings) {
    const auto value_of = [&](size_t name) {
        const FormulaTerm term = profile.term(name);
        return term.kind == FormulaTerm::Kind::setting ? settings[term.index]
               : term.kind == FormulaTerm::Kind::own   ? image.decode(quantity.parts.front().field)
                                                       : decode_quantity(profile, profile.entry(term), image, settings);
    };
    Number value = !quantity.parts.empty() ? 0 : quantity.formula ? quantity.formula->evaluate(value_of) : absent;
    for (const Quantity::Part& part : quantity.parts) {
        const Number number = quantity.formula ? quantity.formula->evaluate(value_of) : image.decode(part.field);
        value += number * part.scale.as_scale(settings);
    }
    return !std::isfinite(value) ? absent : quantity.absolute ? std::fabs(value) : value;
}

Values decode_sample(const Profile& profile, const std::set<size_t>& wanted, const RegisterImage& image,
                     const Values& settings, Wiring wiring) {
    Values values(profile.quantities.size(), absent);
    for (const size_t index : wanted) {
        const Quantity& quantity = profile.quantities[index];
        if (index < sample_quantities.size() || is_measured(quantity.name, wiring)) {
            const Number value = decode_quantity(profile, quantity, image, settings);
            values[index] = profile.export_positive && is_active_power(quantity.name) ? 0 - value : value;
        }
    }
    // Where a meter has a total of its own and does not give it, its phases are not to be trusted for it either.
    std::vector<size_t> withheld;
    for (const size_t total : {sample_index("active_power"), sample_index("reactive_power")}) {
        if (wiring != Wiring::single_phase && profile.quantities[total].is_given() && is_absent(values[total])) {
            withheld.push_back(total);
        }
    }
    complete_sample(values, wiring);
    for (const size_t total : withheld) {
        values[total] = absent;
    }
    return values;
}

} // namespace meterbridge
