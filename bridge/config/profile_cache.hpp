#pragma once

#include "devices/profile/entry_reader.hpp"

namespace meterbridge {

/// Finds profiles by the name or the path in a config, and reads each only once.
class ProfileCache {
public:
    explicit ProfileCache(std::string config_file) : config_file_(std::move(config_file)) {}

    /// Nothing if `key` is missing, or after an error.
    ProfilePtr find(TableReader& table, std::string_view key);

private:
    std::string config_file_;
    std::map<std::string, ProfilePtr> known_;
};

} // namespace meterbridge
