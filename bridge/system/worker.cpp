#include "bridge/system/worker.hpp"

#include <sched.h>
#include <tuple>
#include <unistd.h>

namespace meterbridge {
namespace {

/// On Linux this is the calling thread's own. It is mild, so that a busy machine still gets the work done.
constexpr int worker_niceness = 5;

} // namespace

void give_way_to_the_loop() {
    if (gettid() == getpid()) {
        return;
    }
    // A thread of this class does not preempt the one that wakes it.
    const sched_param none{};
    sched_setscheduler(0, SCHED_BATCH, &none);
    std::ignore = nice(worker_niceness);
}

Worker::Worker()
    : thread_([this] {
          give_way_to_the_loop();
          while (const Task task = next_task()) {
              task();
          }
      }) {}

Worker::~Worker() {
    {
        const std::lock_guard lock(mutex_);
        is_ending_ = true;
    }
    changed_.notify_one();
    thread_.join();
}

void Worker::submit(const std::string& queue, Task task) {
    {
        const std::lock_guard lock(mutex_);
        std::deque<Task>& tasks = queues_[queue];
        if (tasks.empty()) {
            turns_.push_back(queue);
        }
        tasks.push_back(std::move(task));
        ++waiting_;
    }
    changed_.notify_one();
}

size_t Worker::waiting() const {
    const std::lock_guard lock(mutex_);
    return waiting_;
}

size_t Worker::waiting(const std::string& queue) const {
    const std::lock_guard lock(mutex_);
    const auto found = queues_.find(queue);
    return found == queues_.end() ? 0 : found->second.size();
}

void Worker::rest(Duration duration) {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, duration, [&] { return is_ending_; });
}

Worker::Task Worker::next_task() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return is_ending_ || !turns_.empty(); });
    if (is_ending_) {
        return nullptr;
    }
    const auto queue = queues_.find(turns_.front());
    turns_.pop_front();
    Task task = std::move(queue->second.front());
    queue->second.pop_front();
    --waiting_;
    if (queue->second.empty()) {
        queues_.erase(queue);
    } else {
        turns_.push_back(queue->first);
    }
    return task;
}

} // namespace meterbridge
