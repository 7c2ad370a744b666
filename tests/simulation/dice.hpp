#pragma once

#include "core/bytes.hpp"
#include "core/time.hpp"

#include <random>

namespace meterbridge {

/// The same on every platform, which the standard's distributions are not.
class Dice {
public:
    explicit Dice(uint64_t seed) : engine_(seed) {}

    unsigned below(size_t end) { return static_cast<unsigned>(engine_() % end); }
    bool one_in(unsigned count) { return below(count) == 0; }
    Duration up_to(Duration most) { return Duration(engine_() % static_cast<uint64_t>(most.count() + 1)); }

    Buffer bytes(size_t count) {
        Buffer drawn(count);
        std::generate(drawn.begin(), drawn.end(), [&] { return static_cast<uint8_t>(engine_()); });
        return drawn;
    }

private:
    std::mt19937_64 engine_;
};

} // namespace meterbridge
