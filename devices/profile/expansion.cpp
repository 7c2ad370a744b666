#include "devices/profile/expansion.hpp"

#include "devices/profile/profile_reader.hpp"

#include <array>
#include <fmt/core.h>

namespace meterbridge {
namespace {

constexpr std::array<std::string_view, 5> tables_of_entries{"types", "settings", "fields", "quantities", "copies"};
constexpr size_t most_bases = 4;
constexpr size_t most_bytes_in_a_type = 4000;

auto item_at(TomlValue& table, std::string_view key) {
    return std::find_if(table.items.begin(), table.items.end(), [&](const TomlValue& item) { return item.key == key; });
}

TomlValue* item_of(TomlValue& table, std::string_view key) {
    const auto found = item_at(table, key);
    return found != table.items.end() ? &*found : nullptr;
}

std::optional<TomlValue> take_item(TomlValue& table, std::string_view key) {
    const auto found = item_at(table, key);
    if (found == table.items.end()) {
        return std::nullopt;
    }
    TomlValue item = std::move(*found);
    table.items.erase(found);
    return item;
}

void move_to_line(TomlValue& value, unsigned line) {
    value.line = line;
    for (TomlValue& item : value.items) {
        move_to_line(item, line);
    }
}

size_t rough_size(const TomlValue& value) {
    size_t size = 50 + value.key.size() + value.text.size();
    for (const TomlValue& item : value.items) {
        size += rough_size(item);
    }
    return size;
}

/// Puts the items of `base` that `table` lacks before its own.
void inherit_items(TomlValue& table, std::vector<TomlValue> base) {
    std::erase_if(base, [&](const TomlValue& item) { return item_of(table, item.key) != nullptr; });
    table.items.insert(table.items.begin(), std::move_iterator(base.begin()), std::move_iterator(base.end()));
}

class Expander {
public:
    Expander(const std::string& file, Diagnostics& diagnostics) : file_(file), diagnostics_(diagnostics) {}

    void inherit(TomlValue& document, size_t bases_left) {
        const auto based_on = take_item(document, "based_on");
        const auto without = take_item(document, "without");
        auto base = based_on ? load_base(*based_on, bases_left) : std::nullopt;
        if (without && !based_on) {
            error(*without, "needs based_on, the profile from which to leave something out");
        }
        if (!base) {
            return;
        }
        if (without) {
            for (const TomlValue& name :
                 without->kind == TomlValue::Kind::array ? without->items : std::vector{*without}) {
                leave_out(*base, name, *without);
            }
        }
        if (TomlValue* chain = item_of(*base, "chain"); chain != nullptr && item_of(document, "chain") == nullptr) {
            warn_of_layouts_not_reached(document, *chain);
        }
        for (const std::string_view key : tables_of_entries) {
            TomlValue* own = item_of(document, key);
            if (TomlValue* inherited = item_of(*base, key); own != nullptr && inherited != nullptr) {
                inherit_items(*own, std::move(inherited->items));
            }
        }
        inherit_items(document, std::move(base->items));
    }

    void spell_out_types(TomlValue& document) {
        auto types = take_item(document, "types");
        if (!types || !are_sound(*types)) {
            return;
        }
        for (const TomlValue& type : types->items) {
            types_.emplace(type.key, &type);
        }
        for (const std::string_view key : tables_of_entries) {
            if (TomlValue* table = item_of(document, key)) {
                spell_out(*table);
            }
        }
        if (TomlValue* chain = item_of(document, "chain")) {
            spell_out(*chain);
        }
    }

private:
    void error(const TomlValue& item, std::string_view message) {
        diagnostics_.error({file_, item.line}, fmt::format("{}: {}", printable(item.key), message));
    }

    void warn_of_layouts_not_reached(TomlValue& document, TomlValue& chain) {
        for (const std::string_view key : {"settings", "fields", "quantities"}) {
            if (const TomlValue* own = item_of(document, key); own != nullptr && item_of(chain, "layouts") != nullptr) {
                diagnostics_.warning(
                    {file_, own->line},
                    fmt::format("{}: these do not hold for the models in the [[chain.layouts]] of based_on; "
                                "to change those, edit a copy that `meterbridge profiles NAME` prints",
                                key));
            }
        }
    }

    std::optional<TomlValue> load_base(const TomlValue& based_on, size_t bases_left) {
        for (const BuiltInProfile& built_in : built_in_profiles()) {
            if (built_in.name == lower_case(based_on.text) && bases_left > 0) {
                auto base = parse_toml(built_in.text, std::string(built_in.name), diagnostics_);
                if (base) {
                    move_to_line(*base, based_on.line); // the user has no file to look at but their own
                    inherit(*base, bases_left - 1);
                }
                return base;
            }
        }
        error(based_on, "must name a built-in profile" + suggestion(based_on.text, built_in_profile_names()));
        return std::nullopt;
    }

    void leave_out(TomlValue& base, const TomlValue& name, const TomlValue& without) {
        bool was_there = take_item(base, name.text).has_value();
        for (const std::string_view key : tables_of_entries) {
            TomlValue* table = item_of(base, key);
            was_there |= table != nullptr && take_item(*table, name.text);
        }
        if (!was_there) {
            error(without, fmt::format("the profile of based_on has no key or entry {}", in_quotes(name.text)));
        }
    }

    bool are_sound(TomlValue& types) {
        const size_t errors = diagnostics_.error_count();
        if (types.kind != TomlValue::Kind::table) {
            error(types, "must be a table, written [types]");
            return false;
        }
        for (TomlValue& type : types.items) {
            if (type.kind != TomlValue::Kind::table || item_of(type, "address") != nullptr ||
                item_of(type, "plus") != nullptr) {
                error(
                    type,
                    R"(must be the keys of an entry but for address and plus, such as { type = "u16", scale = 0.1 })");
            } else if (rough_size(type) > most_bytes_in_a_type) {
                error(type, "is too long for a type");
            }
        }
        return diagnostics_.error_count() == errors;
    }

    void spell_out(TomlValue& value) {
        for (TomlValue& item : value.items) {
            spell_out(item);
        }
        const TomlValue* name = item_of(value, "type");
        if (const auto type = name != nullptr ? types_.find(name->text) : types_.end(); type != types_.end()) {
            take_item(value, "type");
            inherit_items(value, type->second->items);
        }
    }

    const std::string& file_;
    Diagnostics& diagnostics_;
    std::map<std::string_view, const TomlValue*> types_;
};

} // namespace

void expand_profile(TomlValue& document, const std::string& file, Diagnostics& diagnostics) {
    Expander expander(file, diagnostics);
    expander.inherit(document, most_bases);
    expander.spell_out_types(document);
}

} // namespace meterbridge
