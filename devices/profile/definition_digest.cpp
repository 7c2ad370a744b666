#include "devices/profile/definition_digest.hpp"

#include "devices/digest.hpp"
#include "devices/profile/model_chain.hpp"

#include <fmt/core.h>

namespace meterbridge {
namespace {

/// Bounds and markers are left out: they can withhold a value, but not change it.
std::string definition_of(const Field& field) {
    const NumberFormat& format = field.format;
    return fmt::format("{} {} {} {} {:d}{:d}{:d}{:d} {:x};", field.function, field.address, type_name(format.type),
                       format.words(), format.order == WordOrder::low_first, format.byte_order == WordOrder::low_first,
                       format.negative != NegativeForm::twos_complement, format.mask_has_sign, format.mask);
}

std::string definition_of(const Profile& profile, const Quantity& quantity);

std::string definition_of(const Profile& profile, const Expression& expression) {
    const std::vector<size_t> names = expression.names_used();
    if (names.empty()) {
        return fmt::format("{:.12g};", static_cast<double>(expression.evaluate(Values{})));
    }
    std::string definition = expression.text() + ";";
    std::erase(definition, ' ');
    for (const size_t name : names) {
        if (const FormulaTerm term = profile.term(name); term.kind == FormulaTerm::Kind::setting) {
            definition += definition_of(profile.settings[term.index].field);
        } else if (term.kind != FormulaTerm::Kind::own) {
            definition += definition_of(profile, profile.entry(term));
        }
    }
    return definition;
}

std::string definition_of(const Profile& profile, const Quantity& quantity) {
    std::string definition = quantity.formula ? definition_of(profile, *quantity.formula) : "";
    for (const Quantity::Part& part : quantity.parts) {
        definition += definition_of(part.field) + definition_of(profile, part.scale);
    }
    return (quantity.absolute ? "abs(" : "(") + definition + ")";
}

} // namespace

int64_t definition_digest(const Profile& profile, std::span<const size_t> quantities) {
    std::string definitions;
    for (const size_t quantity : quantities) {
        definitions += definition_of(profile, profile.quantities[quantity]);
    }
    if (profile.chain) {
        for (const ModelChain::Layout& layout : profile.chain->layouts) {
            definitions += std::to_string(definition_digest(*layout.entries, quantities));
        }
    }
    return digest_of(definitions);
}

} // namespace meterbridge
