#include "bridge/commands/progress_line.hpp"

#include "bridge/system/clock.hpp"
#include "devices/strings.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cmath>
#include <utility>

namespace meterbridge {

ProgressLine::ProgressLine(Elsewhere elsewhere)
    : is_terminal_(isatty(STDERR_FILENO) != 0), elsewhere_(elsewhere), began_(monotonic_now()) {}

void ProgressLine::show(size_t done, size_t total, std::string_view label) {
    constexpr size_t bar_width = 20;
    const TimePoint now = monotonic_now();
    if ((!is_terminal_ && elsewhere_ == Elsewhere::silent) ||
        now - shown_at_ < (is_terminal_ ? Duration(100ms) : 10s)) {
        return;
    }
    shown_at_ = now;
    const double share = total == 0 ? 0 : std::min(static_cast<double>(done) / static_cast<double>(total), 1.0);
    std::string text = fmt::format("[{:<{}}] {:3.0f}% {}", std::string(static_cast<size_t>(share * bar_width), '#'),
                                   bar_width, 100 * share, label);
    if (share > 0) {
        const long left = std::lround(in_seconds(now - began_) * (1 - share) / share);
        text += fmt::format(", {}:{:02} left", left / 60, left % 60);
    }
    clear();
    fmt::print(stderr, "{}{}", text, is_terminal_ ? "" : "\n");
    is_drawn_ = is_terminal_;
}

void ProgressLine::say(std::string_view text) {
    clear();
    fmt::print(stderr, "{}\n", printable(text));
}

void ProgressLine::clear() {
    if (std::exchange(is_drawn_, false)) {
        std::fputs("\r\x1B[K", stderr);
    }
}

} // namespace meterbridge
