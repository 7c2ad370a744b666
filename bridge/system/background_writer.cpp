#include "bridge/system/background_writer.hpp"

#include "core/time.hpp"

#include <poll.h>

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <thread>

namespace meterbridge {
namespace {

constexpr size_t most_unwritten_bytes = size_t{256} * 1024;

} // namespace

struct BackgroundWriter::Shared {
    Descriptor descriptor;
    OnError on_error = OnError::go_on;
    std::atomic<int> error = 0;

    std::mutex mutex;
    std::condition_variable changed;
    std::string waiting;
    bool closing = false;
    bool ended = false;

    void run() {
        std::string taken;
        std::unique_lock lock(mutex);
        while (!closing || !waiting.empty()) {
            changed.wait(lock, [&] { return closing || !waiting.empty(); });
            taken.swap(waiting);
            lock.unlock();
            if (error == 0 || on_error == OnError::go_on) {
                write_all(taken);
            }
            taken.clear();
            lock.lock();
        }
        ended = true;
        changed.notify_all();
    }

    void write_all(std::string_view bytes) {
        while (!bytes.empty()) {
            const ssize_t written = ::write(descriptor.get(), bytes.data(), bytes.size());
            if (written >= 0) {
                bytes.remove_prefix(static_cast<size_t>(written));
            } else if (would_block()) {
                pollfd writable{descriptor.get(), POLLOUT, 0};
                poll(&writable, 1, -1);
            } else {
                error = errno;
                return;
            }
        }
    }
};

BackgroundWriter::BackgroundWriter(Descriptor descriptor, OnError on_error) : shared_(std::make_shared<Shared>()) {
    shared_->descriptor = std::move(descriptor);
    shared_->on_error = on_error;
    std::thread([shared = shared_] { shared->run(); }).detach();
}

BackgroundWriter::~BackgroundWriter() {
    std::unique_lock lock(shared_->mutex);
    shared_->closing = true;
    shared_->changed.notify_all();
    shared_->changed.wait_for(lock, 500ms, [&] { return shared_->ended; });
}

bool BackgroundWriter::write(std::string_view bytes) {
    {
        const std::lock_guard lock(shared_->mutex);
        if (shared_->waiting.size() + bytes.size() > most_unwritten_bytes) {
            return false;
        }
        shared_->waiting += bytes;
    }
    shared_->changed.notify_all();
    return true;
}

int BackgroundWriter::error() const {
    return shared_->error;
}

} // namespace meterbridge
