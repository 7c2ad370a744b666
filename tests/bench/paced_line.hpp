#pragma once

#include "bridge/system/descriptor.hpp"
#include "core/time.hpp"

#include <mutex>
#include <thread>
#include <vector>

namespace meterbridge {

/// A pseudo-terminal at 8N1 on which devices answer reads of registers at the earliest moment that a wire would allow.
class PacedLine {
public:
    struct Exchange {
        TimePoint asked;
        Duration silence; ///< since the reply before
        unsigned address;
        unsigned first_register;
    };

    /// Addresses above `last_address` stay silent.
    PacedLine(unsigned baud, unsigned last_address);

    const std::string& path() const { return path_; }
    unsigned baud() const { return baud_; }
    Duration gap() const { return baud_ > 19200 ? 1750us : time_of(3.5); }

    /// Those since the last call.
    std::vector<Exchange> take_exchanges();

    /// For reads of 10 registers since the last call: the time that they need on the wire, over the time that they
    /// took. The devices' own lateness is left out. Throws if a silence was too short.
    double take_share_of_the_wire();

private:
    Duration time_of(double characters) const { return Duration(static_cast<int64_t>(1e10 * characters / baud_)); }
    void play(const std::stop_token& stop);

    unsigned baud_;
    unsigned last_address_;
    Descriptor master_;
    Descriptor slave_;
    std::string path_;
    std::mutex mutex_;
    std::vector<Exchange> exchanges_;
    std::jthread player_;
};

} // namespace meterbridge
