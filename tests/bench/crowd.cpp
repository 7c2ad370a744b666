#include "tests/bench/crowd.hpp"

#include "bridge/system/clock.hpp"
#include "bridge/system/sockets.hpp"
#include "core/bytes.hpp"

#include <sys/epoll.h>

#include <map>

namespace meterbridge {

Crowd::Crowd(uint16_t port, const std::vector<Wish>& wishes) : epoll_(epoll_create1(EPOLL_CLOEXEC)) {
    for (const Wish& wish : wishes) {
        epoll_event event{.events = EPOLLIN, .data = {.u64 = members_.size()}};
        members_.push_back({connect_to({"127.0.0.1", port}, 5s), wish});
        epoll_ctl(epoll_.get(), EPOLL_CTL_ADD, members_.back().socket.get(), &event);
    }
}

void Crowd::ask(Member& member) {
    const std::array<uint8_t, 12> request{
        0, 0, 0, 0, 0, 6, member.wish.unit, 3, 0, 0, 0, static_cast<uint8_t>(member.wish.count)};
    member.asked = monotonic_now();
    send(member.socket.get(), request.data(), request.size(), MSG_NOSIGNAL);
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
            if (recv(member.socket.get(), answer.data(), answer.size(), 0) != 6 + word_at(answer, 4)) {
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
