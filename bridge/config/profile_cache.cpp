#include "bridge/config/profile_cache.hpp"

#include "bridge/system/files.hpp"
#include "devices/profile/catalogue.hpp"
#include "devices/profile/profile_reader.hpp"
#include "devices/strings.hpp"

#include <fmt/core.h>
#include <system_error>

namespace meterbridge {

ProfilePtr ProfileCache::find(TableReader& table, std::string_view key) {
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
                                     in_quotes(*name), profile_suggestion(*name)));
        return nullptr;
    }
    const std::string path = path_beside(config_file_, *name);
    try {
        return known_[*name] = read_profile(*name, read_text_file(path), path, table.diagnostics());
    } catch (const std::system_error& error) {
        table.error(key, fmt::format("cannot read {}: {}", path, error.code().message()));
        return nullptr;
    }
}

} // namespace meterbridge
