#pragma once

#include <coroutine>
#include <exception>
#include <optional>
#include <utility>

namespace meterbridge {

template <typename T>
struct TaskResult {
    std::optional<T> value;

    void return_value(T result) { value = std::move(result); }
    T take() { return std::move(*value); }
};

template <>
struct TaskResult<void> {
    void return_void() {}
    void take() {}
};

/// A coroutine, so that an exchange of many requests reads as a plain function while nothing ever blocks.
/// It begins when it is awaited, or by start(). Destroying it abandons it.
template <typename T = void>
class [[nodiscard]] Task {
public:
    struct promise_type : TaskResult<T> { // NOLINT(readability-identifier-naming): the language fixes this name
        std::coroutine_handle<> caller;
        std::exception_ptr error;

        struct ReturnToCaller : std::suspend_always {
            std::coroutine_handle<> await_suspend(std::coroutine_handle<promise_type> self) noexcept {
                const promise_type& promise = self.promise();
                if (promise.error && !promise.caller) {
                    std::terminate();
                }
                return promise.caller ? promise.caller : std::noop_coroutine();
            }
        };

        Task get_return_object() { return Task(std::coroutine_handle<promise_type>::from_promise(*this)); }
        std::suspend_always initial_suspend() { return {}; }
        ReturnToCaller final_suspend() noexcept { return {}; }
        void unhandled_exception() { error = std::current_exception(); }
    };

    Task(Task&& other) noexcept : handle_(std::exchange(other.handle_, {})) {}
    Task& operator=(Task&&) = delete;
    ~Task() {
        if (handle_) {
            handle_.destroy();
        }
    }

    /// For the outermost task, which must let no exception escape.
    void start() { handle_.resume(); }
    bool is_done() const { return handle_.done(); }

    bool await_ready() const { return false; }

    /// Runs the task here rather than by a tail call, which unoptimised builds do not make: a long loop over tasks
    /// that never wait would overflow the stack.
    bool await_suspend(std::coroutine_handle<> caller) {
        handle_.promise().caller = std::noop_coroutine();
        handle_.resume();
        handle_.promise().caller = caller;
        return !handle_.done();
    }

    T await_resume() {
        if (handle_.promise().error) {
            std::rethrow_exception(handle_.promise().error);
        }
        return handle_.promise().take();
    }

private:
    explicit Task(std::coroutine_handle<promise_type> handle) : handle_(handle) {}

    std::coroutine_handle<promise_type> handle_;
};

} // namespace meterbridge
