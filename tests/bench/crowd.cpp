#include "tests/bench/crowd.hpp"

#include "bridge/system/clock.hpp"
#include "bridge/system/sockets.hpp"

#include <sys/epoll.h>

#include <map>

namespace meterbridge {

void Carrier::send(Bytes request) {
    ::send(socket_, request.data(), request.size(), MSG_NOSIGNAL);
}

ssize_t Carrier::receive(std::span<uint8_t> room) {
    return recv(socket_, room.data(), room.size(), 0);
}

Crowd::Crowd(uint16_t port, const std::vector<Wish>& wishes, const MakeCarrier& make_carrier)
    : epoll_(epoll_create1(EPOLL_CLOEXEC)) {
    for (const Wish& wish : wishes) {
        epoll_event event{.events = EPOLLIN, .data = {.u64 = members_.size()}};
        Descriptor socket = connect_to({"127.0.0.1", port}, 5s);
        epoll_ctl(epoll_.get(), EPOLL_CTL_ADD, socket.get(), &event);
        auto carrier = make_carrier(socket.get());
        members_.push_back({std::move(socket), std::move(carrier), wish});
    }
}

void Crowd::ask(Member& member) {
    const std::array<uint8_t, 12> request{
        0, 0, 0, 0, 0, 6, member.wish.unit, 3, 0, 0, 0, static_cast<uint8_t>(member.wish.count)};
    member.asked = monotonic_now();
    member.carrier->send(request);
}

Crowd::Result Crowd::run(Duration duration) {
    const TimePoint began = monotonic_now();
    const TimePoint end = began + duration;
    std::multimap<TimePoint, Member*> due;
    for (Member& member : members_) {
        due.emplace(began + member.wish.phase, &member);
    }
    Result result;
    std::array<epoll_event, 1024> ready{};
    std::array<uint8_t, 300> answer{};
    for (size_t active = members_.size(); active > 0;) {
        while (!due.empty() && due.begin()->first <= monotonic_now()) {
            ask(*due.extract(due.begin()).mapped());
        }
        const auto wait =
            due.empty() ? 20'000ms : std::chrono::ceil<std::chrono::milliseconds>(due.begin()->first - monotonic_now());
        const int count =
            epoll_wait(epoll_.get(), ready.data(), ready.size(), std::max(static_cast<int>(wait.count()), 0));
        if (count <= 0 && due.empty()) {
            throw std::runtime_error("a client got no answer");
        }
        for (const epoll_event& event : std::span(ready).first(static_cast<size_t>(std::max(count, 0)))) {
            Member& member = members_[event.data.u64];
            if (const ssize_t size = member.carrier->receive(answer); size != 6 + word_at(answer, 4)) {
                throw std::runtime_error("a client was closed, or got part of an answer");
            }
            const TimePoint now = monotonic_now();
            if (now >= end) {
                --active;
                continue;
            }
            if (answer[7] == 3) {
                result.waits.push_back(now - member.asked);
            }
            if (const Duration interval = member.wish.interval; interval == 0ns) {
                ask(member);
            } else {
                due.emplace(now + interval - (now - began - member.wish.phase) % interval, &member);
            }
        }
    }
    std::sort(result.waits.begin(), result.waits.end());
    result.per_second = static_cast<double>(result.waits.size()) / in_seconds(duration);
    return result;
}

} // namespace meterbridge
