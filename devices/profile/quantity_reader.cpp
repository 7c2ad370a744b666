#include "devices/profile/quantity_reader.hpp"

#include "devices/profile/formula_check.hpp"
#include "devices/profile/misspelling.hpp"

#include <fmt/core.h>

namespace meterbridge {
namespace {

class QuantityReader {
public:
    QuantityReader(const FieldReader& reader, Profile& profile) : reader_(reader), profile_(profile) {}

    void read(TableReader& root) {
        each_entry(root, "settings", [&](TableReader& entry, std::string_view name) { read_setting(entry, name); });
        list_names(root);
        each_entry(root, "fields", [&](TableReader& entry, std::string_view name) {
            const auto is_it = [&](const Quantity& field) { return field.name == name; };
            read_value(entry, *std::find_if(profile_.fields.begin(), profile_.fields.end(), is_it), Role::field);
        });
        each_entry(root, "quantities", [&](TableReader& entry, std::string_view name) { read_quantity(entry, name); });
        root.table("copies", [&](TableReader& table) {
            each_name(table, [&](std::string_view name) { read_copies(table, name); });
        });
        check_formulas(profile_, formula_places_, root.diagnostics());
        warn_of_misspellings(root.diagnostics());
    }

private:
    enum class Role : uint8_t { field, quantity, copy };

    static void each_entry(TableReader& root, std::string_view key,
                           const std::function<void(TableReader&, std::string_view)>& visit) {
        root.table(key, [&](TableReader& table) {
            each_name(table, [&](std::string_view name) {
                table.table(name, [&](TableReader& entry) { visit(entry, name); });
            });
        });
    }

    void read_setting(TableReader& entry, std::string_view name) {
        Setting setting{std::string(name), reader_.read(entry), entry.number("usual").value_or(1),
                        entry.boolean("live").value_or(false)};
        read_bounds(entry, setting.field);
        profile_.settings.push_back(std::move(setting));
    }

    /// Before any entry is read, since a formula may name a later one.
    void list_names(TableReader& root) {
        const auto entries = [&](std::string_view key) {
            const TomlValue* table = root.find(key);
            return table != nullptr ? std::span(table->items) : std::span<const TomlValue>{};
        };
        for (const TomlValue& entry : entries("fields")) {
            profile_.fields.push_back({entry.key, ""});
        }
        for (const SampleQuantity& quantity : sample_quantities) {
            profile_.quantities.push_back({std::string(quantity.name), std::string(quantity.unit)});
        }
        for (const TomlValue& entry : entries("quantities")) {
            if (!find_sample_quantity(entry.key)) {
                profile_.quantities.push_back({entry.key, ""});
            }
        }
        profile_.quantities.shrink_to_fit();
        names_ = profile_.setting_names();
        for (const auto* list : {&profile_.fields, &profile_.quantities}) {
            for (const Quantity& quantity : *list) {
                names_.emplace_back(quantity.name);
            }
        }
    }

    void read_quantity(TableReader& entry, std::string_view name) {
        if (name == "time" || name == "sequence" || name == "statistic" || name == "online") {
            entry.error(name, "the bridge gives this itself; choose another name");
        }
        const size_t index = profile_.find(name).value_or(0);
        Quantity& quantity = profile_.quantities[index];
        read_value(entry, quantity, Role::quantity);
        read_signed(entry, index, quantity);
        const auto unit = entry.text("unit");
        if (index >= sample_quantities.size()) {
            quantity.unit = unit.value_or("");
            own_names_.emplace_back(name, entry.place());
        } else if (unit && lower_case(*unit) != lower_case(quantity.unit)) {
            entry.warning("unit", fmt::format("{} is always served in {}; set scale so that it is", name,
                                              in_quotes(quantity.unit)));
        }
    }

    void read_copies(TableReader& table, std::string_view name) {
        const auto read_copy = [&](TableReader& entry) {
            FurtherPlace copy{find_quantity(table, name, profile_, name).value_or(0), {std::string(name), ""}};
            read_value(entry, copy.place, Role::copy);
            read_signed(entry, copy.quantity, copy.place);
            entry.text("unit"); // it may come with a named type
            profile_.copies.push_back(std::move(copy));
        };
        if (table.find(name)->kind == TomlValue::Kind::array) {
            table.tables(name, read_copy);
        } else {
            table.table(name, read_copy);
        }
    }

    static void read_signed(TableReader& entry, size_t index, Quantity& quantity) {
        quantity.is_signed = entry.boolean("signed").value_or(false);
        if (quantity.is_signed && !direction_behind(index)) {
            entry.error("signed", "is for the sample's currents and apparent powers; a negative number needs only a "
                                  "type such as \"i32\"");
        }
    }

    void read_value(TableReader& entry, Quantity& quantity, Role role) {
        const bool has_field = entry.has("address") || !entry.has("formula") || role == Role::copy;
        quantity.absolute = entry.boolean("absolute").value_or(false);
        quantity.formula = read_formula(entry, "formula", has_field ? "raw" : "");
        if (quantity.formula && role != Role::copy) {
            formula_places_.emplace_back(&quantity, entry.place("formula"));
        }
        if (!has_field) {
            return;
        }
        quantity.inverse = read_formula(entry, "inverse", role == Role::field ? "" : "value");
        for (const size_t name : quantity.inverse ? quantity.inverse->names_used() : std::vector<size_t>{}) {
            if (profile_.term(name).kind == FormulaTerm::Kind::field) {
                entry.error("inverse", fmt::format("cannot use the field {}; name a quantity or a setting",
                                                   in_quotes(names_[name])));
            }
        }
        Quantity::Part first{role == Role::copy ? reader_.read_unpolled(entry) : reader_.read(entry),
                             read_scale(entry, profile_)};
        read_bounds(entry, first.field);
        quantity.parts = {first};
        entry.tables("plus", [&](TableReader& part) {
            quantity.parts.push_back({reader_.read_part(part, first.field), read_scale(part, profile_, first.scale)});
            read_bounds(part, quantity.parts.back().field);
        });
        if (quantity.parts.size() > 1 && (entry.has("formula") || entry.has("inverse"))) {
            entry.error("plus", "does not go with a formula; name the parts in [fields], and add them there");
        }
    }

    std::optional<Expression> read_formula(TableReader& entry, std::string_view key, std::string_view own_name) {
        if (!entry.has(key)) {
            return std::nullopt;
        }
        std::vector<std::string_view> names = names_;
        if (!own_name.empty()) {
            names.push_back(own_name);
        }
        return read_expression(entry, key, names, "[settings], [fields] or [quantities]");
    }

    void warn_of_misspellings(Diagnostics& diagnostics) const {
        for (const auto& [name, place] : own_names_) {
            if (const auto meant = sample_name_meant(name, profile_)) {
                diagnostics.warning(
                    place, fmt::format("{} is not in the sample, so no virtual unit serves it; did you mean {}?",
                                       in_quotes(name), in_quotes(*meant)));
            }
        }
    }

    const FieldReader& reader_;
    Profile& profile_;
    std::vector<std::string_view> names_; ///< that a formula may use, but for its entry's own
    FormulaPlaces formula_places_;
    std::vector<std::pair<std::string_view, Place>> own_names_;
};

} // namespace

void read_quantities(TableReader& root, const FieldReader& reader, Profile& profile) {
    QuantityReader(reader, profile).read(root);
}

} // namespace meterbridge
