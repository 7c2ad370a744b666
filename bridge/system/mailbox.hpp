#pragma once

#include "bridge/system/loop.hpp"

#include <memory>

namespace meterbridge {

/// The way from other threads onto the loop.
class Mailbox {
public:
    using Letter = std::function<void()>;

    explicit Mailbox(Loop& loop);

    /// Gives the work that is under way a moment to end. What it posts after that is dropped.
    ~Mailbox();
    Mailbox(const Mailbox&) = delete;
    Mailbox& operator=(const Mailbox&) = delete;

    /// From any thread.
    void post(Letter letter);

    /// Runs `work` on a thread of its own, and the letter that it returns on the loop. libuv's pool would let a few
    /// stuck name lookups hold up all other work, and the exit too.
    void run_in_background(std::function<Letter()> work);

private:
    struct Shared;

    std::shared_ptr<Shared> shared_;
    Handle<uv_async_t> handle_;
};

/// One piece of work that may block. If the job is destroyed first, its result is dropped.
class Job {
public:
    explicit Job(Mailbox& mailbox) : mailbox_(mailbox) {}

    /// `work` runs on another thread, so it must own all that it uses, and must not throw.
    template <typename Result>
    void start(std::function<Result()> work, std::function<void(Result)> done) {
        token_ = std::make_shared<bool>();
        mailbox_.run_in_background([this, work, done, token = std::weak_ptr(token_)]() -> Mailbox::Letter {
            return [this, done, token, result = std::make_shared<Result>(work())] {
                if (!token.expired()) {
                    token_.reset();
                    done(std::move(*result));
                }
            };
        });
    }

    bool is_under_way() const { return token_ != nullptr; }

private:
    Mailbox& mailbox_;
    std::shared_ptr<bool> token_;
};

} // namespace meterbridge
