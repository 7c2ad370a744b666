#pragma once

#include "core/time.hpp"

#include <string_view>

namespace meterbridge {

/// A line on stderr that is redrawn on a terminal. Elsewhere it is repeated now and then, or not shown.
class ProgressLine {
public:
    enum class Elsewhere : uint8_t { silent, now_and_then };

    explicit ProgressLine(Elsewhere elsewhere);
    ~ProgressLine() { clear(); }
    ProgressLine(const ProgressLine&) = delete;
    ProgressLine& operator=(const ProgressLine&) = delete;

    void show(size_t done, size_t total, std::string_view label);

    /// A line that stays.
    void say(std::string_view text);

private:
    void clear();

    bool is_terminal_;
    Elsewhere elsewhere_;
    TimePoint began_;
    TimePoint shown_at_ = long_ago;
    bool is_drawn_ = false;
};

} // namespace meterbridge
