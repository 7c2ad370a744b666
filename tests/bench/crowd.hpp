#pragma once

#include "bridge/system/descriptor.hpp"
#include "core/bytes.hpp"
#include "core/time.hpp"

#include <functional>
#include <memory>
#include <vector>

namespace meterbridge {

/// Carries a client's bytes over its socket, as they are.
class Carrier {
public:
    explicit Carrier(int socket) : socket_(socket) {}
    virtual ~Carrier() = default;
    Carrier(const Carrier&) = delete;
    Carrier& operator=(const Carrier&) = delete;

    virtual void send(Bytes request);
    virtual ssize_t receive(std::span<uint8_t> room);

private:
    int socket_;
};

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

    using MakeCarrier = std::function<std::unique_ptr<Carrier>(int socket)>;

    Crowd(uint16_t port, const std::vector<Wish>& wishes,
          const MakeCarrier& make_carrier = std::make_unique<Carrier, int>);

    Result run(Duration duration);

private:
    struct Member {
        Descriptor socket;
        std::unique_ptr<Carrier> carrier;
        Wish wish;
        TimePoint asked{};
    };

    static void ask(Member& member);

    Descriptor epoll_;
    std::vector<Member> members_;
};

} // namespace meterbridge
