#include "bridge/config/draft.hpp"

#include "bridge/system/files.hpp"
#include "devices/profile/profile_reader.hpp"

#include <fmt/core.h>

namespace meterbridge {

std::string Names::add(TableReader& table) {
    const auto name = table.text("name");
    if (name && trimmed(*name).empty()) {
        table.error("name", "must not be empty");
    } else if (name) {
        if (const auto [entry, is_new] = indexes_.emplace(*name, places_.size()); !is_new) {
            table.error("name", fmt::format("{} is also the name of the {} at line {}; each needs its own",
                                            in_quotes(*name), kind_, places_[entry->second].line));
        }
    }
    places_.push_back(table.place("name"));
    return name.value_or("");
}

std::optional<size_t> Names::find(TableReader& table, std::string_view key) const {
    const auto name = table.text(key);
    if (!name) {
        return std::nullopt;
    }
    if (const auto found = indexes_.find(*name); found != indexes_.end()) {
        return found->second;
    }
    std::vector<std::string_view> names;
    for (auto known = indexes_.begin(); known != indexes_.end() && table.diagnostics().has_room(); ++known) {
        names.emplace_back(known->first);
    }
    table.error(key, fmt::format("there is no [[{}]] named {}{}", kind_, in_quotes(*name), suggestion(*name, names)));
    return std::nullopt;
}

void UnitClaims::claim(TableReader& table, std::string_view key, uint8_t unit, const std::string& claimant) {
    const auto [entry, is_new] = claimants_.emplace(unit, fmt::format("{} (line {})", claimant, table.place(key).line));
    if (!is_new) {
        table.error(key, fmt::format("unit {} is already taken by {}; choose another", unit, entry->second));
    }
}

ProfilePtr ProfileShelf::find(TableReader& table, std::string_view key) {
    const auto name = table.text(key);
    if (!name) {
        return nullptr;
    }
    if (const auto found = known_.find(*name); found != known_.end()) {
        return found->second;
    }
    if (!lower_case(*name).ends_with(".toml")) {
        if (ProfilePtr built_in = load_built_in_profile(*name)) {
            return known_[*name] = built_in;
        }
        table.error(key, fmt::format("{} is neither a built-in profile nor a path that ends in .toml{}",
                                     in_quotes(*name), suggestion(*name, built_in_profile_names())));
        return nullptr;
    }
    const std::string path = name->starts_with('/') ? *name : folder_ + *name;
    try {
        return known_[*name] = read_profile(*name, read_text_file(path), path, table.diagnostics());
    } catch (const std::system_error& error) {
        table.error(key, fmt::format("cannot read {}: {}", path, error.code().message()));
        return nullptr;
    }
}

} // namespace meterbridge
