#include "bridge/ports/line_driver.hpp"

#include "bridge/system/clock.hpp"

#include <fmt/core.h>

#include <utility>

namespace meterbridge {
namespace {

/// A peer that hangs up sooner, with no answer given, has turned the bridge away.
constexpr Duration shortest_idle_connection = 500ms;

} // namespace

LineDriver::LineDriver(Runtime& runtime, Line& line, std::string line_name, PortConfig config)
    : runtime_(runtime), line_(line), line_name_(std::move(line_name)), port_(runtime, std::move(config), *this),
      state_log_(runtime.log, runtime.agenda) {
    // Requests wait for a port that is about to open, rather than fail.
    line_.port_opened(monotonic_now());
    runtime_.timer.add(*this);
}

LineDriver::~LineDriver() {
    runtime_.timer.remove(*this);
}

void LineDriver::configure(std::string line_name, PortConfig config) {
    line_name_ = std::move(line_name);
    if (port_.configure(std::move(config))) {
        line_.ask_for_reopening();
    }
}

void LineDriver::announce() {
    runtime_.log.write(fmt::format("{}: {}", title(), config().description()));
    state_log_.begin_anew();
    log_state(monotonic_now());
}

TimePoint LineDriver::deadline() const {
    return port_.is_open() ? std::min(line_.deadline(), port_.deadline()) : line_.is_up() ? never : line_.deadline();
}

void LineDriver::service() {
    if (port_.is_open()) {
        on_readable();
    } else if (!line_.is_up()) {
        line_.advance(monotonic_now());
    }
}

void LineDriver::on_readable() {
    const auto [bytes, now] = port_.receive();
    if (!port_.is_open()) {
        return;
    }
    line_.receive(bytes, now);
    if (const Bytes frame = line_.advance(now); !frame.empty() && port_.send(frame, line_.signalling())) {
        line_.note_delay(monotonic_now() - now);
    } else if (line_.wants_reopening()) {
        port_.reopen(now);
    }
    if (line_.state() != logged_state_) {
        log_state(now);
    }
}

/// Many devices close an idle connection, and some close after each reply. That is no outage.
bool LineDriver::tolerates_hang_up(TimePoint now) {
    if (line_.counters().answers != answers_when_opened_) {
        return line_.take_back_own_read(now);
    }
    return now - port_.opened_at() >= shortest_idle_connection && !line_.is_busy();
}

void LineDriver::on_port_opened(TimePoint now) {
    answers_when_opened_ = line_.counters().answers;
    line_.port_opened(now);
    log_state(now);
}

void LineDriver::on_port_lost(TimePoint now) {
    line_.port_lost(now);
    log_state(now);
}

void LineDriver::log_state(TimePoint now) {
    const LineState earlier = std::exchange(logged_state_, line_.state());
    if (logged_state_ == LineState::down) {
        state_log_.note_fault(fmt::format("{}: {}", title(), problem()), now);
    } else if (logged_state_ == LineState::silent) {
        state_log_.note_fault(fmt::format("{}: silent; {} is open, but no device answers", title(), config().name),
                              now);
    } else {
        state_log_.note_recovery(earlier == LineState::silent ? title() + ": up, as a device answers again"
                                                              : fmt::format("{}: {} is open", title(), config().name),
                                 now);
    }
}

} // namespace meterbridge
