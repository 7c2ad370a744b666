#include "bridge/commands/common_options.hpp"

#include "bridge/system/clock.hpp"
#include "devices/strings.hpp"

#include <fmt/core.h>

namespace meterbridge {

Option config_option(std::string& file) {
    return {.name = "config", .into = &file, .help = "The config file", .value_name = "FILE", .is_required = true};
}

std::vector<Option> tracing_options(Tracing& tracing) {
    return {{"--trace", &tracing.logs_frames, "Log each frame, decoded, with its timing"},
            {"--pcap", &tracing.capture_file, "Record the frames in this file, for Wireshark", "FILE"}};
}

std::vector<Option> target_options(Target& target) {
    return {
        {.name = "bridge",
         .into = &target.address,
         .help = "The bridge; the port is 502 unless given, or 802 with a certificate",
         .value_name = "HOST:PORT",
         .is_required = true},
        {.name = "--unit", .into = &target.unit, .help = "The unit id", .is_required = true, .range = {{0, 255}}},
        {"--certificate", &target.tls.certificate, "Connect with TLS, and show this certificate", "FILE"},
        {"--key", &target.tls.key, "That certificate's private key", "FILE"},
        {"--ca", &target.tls.ca, "The authority of the bridge's certificate, if it is none of the system's", "FILE"}};
}

UnixTime time_given(std::string_view option, const std::string& text) {
    const auto time = parse_iso_time(text);
    if (!time) {
        throw BadUsage(
            fmt::format("{} must be a date such as 2026-01-31, 2026-01-31T22:00 or 2026-01-31T22:00:00+01:00, not {}",
                        option, in_quotes(text)));
    }
    return *time;
}

} // namespace meterbridge
