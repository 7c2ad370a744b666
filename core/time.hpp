#pragma once

#include <chrono>

namespace meterbridge {

using namespace std::chrono_literals;

// Monotonic, so that setting the wall clock changes no time-out. Only bridge/ reads the clock.
using TimePoint = std::chrono::steady_clock::time_point;
using Duration = std::chrono::nanoseconds;

constexpr TimePoint never = TimePoint::max();
constexpr TimePoint long_ago = TimePoint{} - 24h * 365;

constexpr double in_seconds(Duration duration) {
    return std::chrono::duration<double>(duration).count();
}

constexpr double in_milliseconds(Duration duration) {
    return std::chrono::duration<double, std::milli>(duration).count();
}

} // namespace meterbridge
