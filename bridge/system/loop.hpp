#pragma once

// libuv behind owners. Any of them may be destroyed at any time, even from its own callback.

#include "bridge/system/descriptor.hpp"
#include "core/time.hpp"

#include <uv.h>

#include <functional>

namespace meterbridge {

/// It must outlive all that is made on it.
class Loop {
public:
    Loop();
    ~Loop();
    Loop(const Loop&) = delete;
    Loop& operator=(const Loop&) = delete;

    /// Until stop().
    void run() { uv_run(&loop_, UV_RUN_DEFAULT); }
    void stop() { uv_stop(&loop_); }

    uv_loop_t* get() { return &loop_; }

private:
    uv_loop_t loop_{};
};

/// Throws if a libuv call failed.
void check_uv(int status);

/// libuv uses a handle until the loop has finished closing it, so it lives on the heap, and its callback with it.
template <typename UvHandle, typename... Arguments>
class Handle {
public:
    using Callback = std::function<void(Arguments...)>;

    template <typename Init, typename... InitArguments>
    Handle(Loop& loop, Callback callback, Init init, InitArguments... arguments)
        : body_(new Body{{}, std::move(callback)}) {
        body_->handle.data = body_;
        if (const int status = init(loop.get(), &body_->handle, arguments...); status < 0) {
            delete body_;
            check_uv(status);
        }
    }
    ~Handle() {
        uv_close(reinterpret_cast<uv_handle_t*>(get()),
                 [](uv_handle_t* closed) { delete static_cast<Body*>(closed->data); });
    }
    Handle(const Handle&) = delete;
    Handle& operator=(const Handle&) = delete;

    UvHandle* get() const { return &body_->handle; }
    static void call(UvHandle* handle, Arguments... arguments) {
        static_cast<Body*>(handle->data)->callback(arguments...);
    }

private:
    struct Body {
        UvHandle handle;
        Callback callback;
    };

    Body* body_;
};

/// Tells when a descriptor is ready. It must be destroyed before the descriptor is closed.
class Watcher {
public:
    /// The callback gets the events that are ready. With UV_DISCONNECT, the descriptor failed and is no longer watched.
    Watcher(Loop& loop, int descriptor, std::function<void(int)> on_ready, int events = UV_READABLE);

    void watch(int events);

private:
    Handle<uv_poll_t, int> handle_;
    int events_ = 0;
};

/// A timerfd, because libuv's own timers count whole milliseconds and can be early.
class Timer {
public:
    Timer(Loop& loop, std::function<void()> on_due);

    void set(TimePoint when);

private:
    Descriptor descriptor_;
    Watcher watcher_;
    TimePoint set_to_ = never;
};

class SignalHandler {
public:
    SignalHandler(Loop& loop, int signal, std::function<void()> on_signal);

private:
    Handle<uv_signal_t> handle_;
};

/// Runs each time the loop is about to wait.
class BeforeWaiting {
public:
    BeforeWaiting(Loop& loop, std::function<void()> action);

private:
    Handle<uv_prepare_t> handle_;
};

/// While it is on, the loop looks for events and does not sleep.
class Spin {
public:
    explicit Spin(Loop& loop);

    void set(bool is_on);

private:
    Handle<uv_idle_t> handle_;
};

} // namespace meterbridge
