#pragma once

#include "bridge/commands/command.hpp"
#include "bridge/daemon/tracing.hpp"
#include "bridge/tls/credentials.hpp"
#include "devices/profile/stamp.hpp"

namespace meterbridge {

/// A unit of a running bridge.
struct Target {
    std::string address;
    unsigned unit = 0;
    TlsFiles tls{};

    bool uses_tls() const { return !tls.certificate.empty() || !tls.key.empty() || !tls.ca.empty(); }
};

Option config_option(std::string& file);
std::vector<Option> tracing_options(Tracing& tracing);
std::vector<Option> target_options(Target& target);

/// Throws BadUsage.
UnixTime time_given(std::string_view option, const std::string& text);

} // namespace meterbridge
