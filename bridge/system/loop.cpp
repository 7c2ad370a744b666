#include "bridge/system/loop.hpp"

#include <sys/timerfd.h>

#include <stdexcept>

namespace meterbridge {

void check_uv(int status) {
    if (status < 0) {
        throw std::runtime_error(std::string("the event loop failed: ") + uv_strerror(status));
    }
}

Loop::Loop() {
    check_uv(uv_loop_init(&loop_));
}

Loop::~Loop() {
    // The first run may only use up a stop() that came late.
    uv_run(&loop_, UV_RUN_NOWAIT);
    uv_run(&loop_, UV_RUN_NOWAIT);
    uv_loop_close(&loop_);
}

Watcher::Watcher(Loop& loop, int descriptor, std::function<void(int)> on_ready, int events)
    : handle_(loop, std::move(on_ready), uv_poll_init, descriptor) {
    watch(events);
}

void Watcher::watch(int events) {
    if (std::exchange(events_, events) != events) {
        uv_poll_start(handle_.get(), events, [](uv_poll_t* handle, int status, int ready) {
            decltype(handle_)::call(handle, status < 0 ? int{UV_DISCONNECT} : ready);
        });
    }
}

Timer::Timer(Loop& loop, std::function<void()> on_due)
    : descriptor_(timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC)),
      watcher_(loop, descriptor_.get(), [this, on_due = std::move(on_due)](int) {
          uint64_t expirations = 0;
          if (read(descriptor_.get(), &expirations, sizeof expirations) > 0) {
              set_to_ = never;
              on_due();
          }
      }) {}

void Timer::set(TimePoint when) {
    if (std::exchange(set_to_, when) == when) {
        return;
    }
    itimerspec setting{}; // zero disarms
    if (when != never) {
        const Duration since_boot = std::max<Duration>(when.time_since_epoch(), 1ns);
        setting.it_value = {static_cast<time_t>(since_boot / 1s), static_cast<long>((since_boot % 1s).count())};
    }
    timerfd_settime(descriptor_.get(), TFD_TIMER_ABSTIME, &setting, nullptr);
}

SignalHandler::SignalHandler(Loop& loop, int signal, std::function<void()> on_signal)
    : handle_(loop, std::move(on_signal), uv_signal_init) {
    check_uv(uv_signal_start(
        handle_.get(), [](uv_signal_t* handle, int) { decltype(handle_)::call(handle); }, signal));
}

BeforeWaiting::BeforeWaiting(Loop& loop, std::function<void()> action)
    : handle_(loop, std::move(action), uv_prepare_init) {
    uv_prepare_start(handle_.get(), decltype(handle_)::call);
}

Spin::Spin(Loop& loop)
    : handle_(
          loop, [] {}, uv_idle_init) {}

void Spin::set(bool is_on) {
    is_on ? uv_idle_start(handle_.get(), decltype(handle_)::call) : uv_idle_stop(handle_.get());
}

} // namespace meterbridge
