#pragma once

#include "devices/history/log.hpp"

namespace meterbridge {

/// Percent of the fundamental, by channel and order.
using Harmonics = std::array<std::array<float, highest_harmonic + 1>, harmonic_channels>;

/// Where one harmonic lies in a meter that keeps them in plain registers.
Field harmonic_field(const HarmonicSpec& spec, unsigned channel, unsigned order);

class HarmonicReader {
public:
    HarmonicReader(const HarmonicSpec& spec, const MeterLink& link);

    /// Orders that the meter lacks are NaN. Throws ReadFailed.
    Task<std::unique_ptr<Harmonics>> read();

private:
    Task<> read_registers(Harmonics& harmonics, Number scale);
    Task<> read_blocks(Harmonics& harmonics, Number scale);

    const HarmonicSpec& spec_;
    MeterLink link_;
    SettingsReader settings_;
    std::optional<RegisterReader> registers_;
    uint64_t outages_seen_ = 0;
    TimePoint refusals_expire_ = long_ago;
};

} // namespace meterbridge
