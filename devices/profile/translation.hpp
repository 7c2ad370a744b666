#pragma once

#include "devices/profile/profile.hpp"

#include <functional>

namespace meterbridge {

constexpr unsigned phase_count(Wiring wiring) {
    return wiring == Wiring::single_phase ? 1 : wiring == Wiring::split_phase ? 2 : 3;
}

/// A quantity beyond the sample that the sample defines, such as total_energy. Absent for any other name.
Number further_quantity(std::string_view name, const Values& sample, Wiring wiring);

/// Turns the values of one meter into those that another would show in its place.
class Translation {
public:
    using Offers = std::function<bool(size_t)>; ///< whether the source gives this quantity

    /// With `absent_is_zero`, what follows exactly from the source is worked out, and the rest is 0.
    Translation(const Profile& source, const Offers& offers, Wiring wiring, const Profile& emulated,
                bool absent_is_zero);

    /// From the source's quantities to the emulated meter's. What rests on an `awaited` one is never made 0.
    Values apply(const Values& source, Wiring wiring, const std::vector<size_t>& awaited = {}) const;

    /// The source's quantities that this rests on.
    const std::vector<size_t>& inputs() const { return inputs_; }

    /// Of those, the energies and active powers. A client bills from them or regulates on them, so a false 0 does harm.
    const std::vector<size_t>& vital_inputs() const { return vital_inputs_; }

    /// The names of those that the emulated meter has, and that the source never leads to.
    const std::vector<std::string>& lacking() const { return lacking_; }

    bool absent_is_zero() const { return absent_is_zero_; }

private:
    struct Origin {
        std::optional<size_t> same;             ///< the source's quantity of that name
        const Expression* definition = nullptr; ///< for when that is absent
        std::vector<Origin> addends{};          ///< for when there is no definition
    };

    static Origin origin_of(const Quantity& shown, const Profile& source);
    static Number value_from(const Origin& origin, const Values& source, const Values& sample);

    Values known_values(const Values& source, Wiring wiring) const;
    void find_inputs(const Offers& offers, const Profile& emulated);

    bool absent_is_zero_;
    std::vector<Origin> origins_; ///< by the emulated meter's quantities
    std::vector<size_t> inputs_;
    std::vector<size_t> vital_inputs_;
    std::vector<std::string> lacking_;
};

} // namespace meterbridge
