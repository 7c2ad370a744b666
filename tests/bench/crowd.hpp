#pragma once

#include "bridge/system/descriptor.hpp"
#include "core/time.hpp"

#include <vector>

namespace meterbridge {

/// Modbus TCP clients on loopback, each with one read of holding registers under way at a time.
class Crowd {
public:
    struct Wish {
        uint8_t unit;
        unsigned count;
        Duration interval{}; ///< zero: again as soon as it is answered
        Duration phase{};    ///< when in each interval it asks
    };
    struct Result {
        std::vector<Duration> waits; ///< of the answers with data, sorted
        double per_second = 0;
    };

    Crowd(uint16_t port, const std::vector<Wish>& wishes);

    Result run(Duration duration);

private:
    struct Member {
        Descriptor socket;
        Wish wish;
        TimePoint asked{};
    };

    static void ask(Member& member);

    Descriptor epoll_;
    std::vector<Member> members_;
};

} // namespace meterbridge
