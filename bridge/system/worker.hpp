#pragma once

#include "bridge/system/mailbox.hpp"

#include <condition_variable>
#include <deque>
#include <map>
#include <mutex>
#include <string>
#include <thread>

namespace meterbridge {

/// Lowers the priority of the calling thread, unless it is the loop's own.
void give_way_to_the_loop();

/// A thread for computing that would hold up the loop. It gives way to the loop, and takes a task from each of its
/// queues in turn, so that a flood in one does not starve the others.
class Worker {
public:
    using Task = std::function<void()>;

    Worker();

    /// Waits for the task that is running, and drops the others.
    ~Worker();
    Worker(const Worker&) = delete;
    Worker& operator=(const Worker&) = delete;

    /// From any thread. The task must not throw.
    void submit(const std::string& queue, Task task);

    size_t waiting() const;
    size_t waiting(const std::string& queue) const;

    /// For a task: sleeps, unless the worker is being destroyed.
    void rest(Duration duration);

private:
    Task next_task();

    mutable std::mutex mutex_;
    std::condition_variable changed_;
    std::map<std::string, std::deque<Task>> queues_; ///< none is empty
    std::deque<std::string> turns_;
    size_t waiting_ = 0;
    bool is_ending_ = false;
    std::thread thread_;
};

/// Work for a Worker, whose result goes to the loop. If the job is destroyed or started anew, that is dropped.
class WorkerJob {
public:
    /// `work` must own all that it uses.
    template <typename Result>
    void start(Worker& worker, const std::string& queue, Mailbox& mailbox, std::function<Result()> work,
               std::function<void(const Result&)> done) {
        token_ = std::make_shared<bool>();
        worker.submit(queue, [&mailbox, work, done, token = std::weak_ptr(token_)] {
            if (!token.expired()) {
                mailbox.post([done, token, result = work()] {
                    if (!token.expired()) {
                        done(result);
                    }
                });
            }
        });
    }

private:
    std::shared_ptr<bool> token_;
};

} // namespace meterbridge
