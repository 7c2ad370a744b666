#pragma once

#include <cerrno>
#include <string>
#include <system_error>
#include <unistd.h>
#include <utility>

namespace meterbridge {

class Descriptor {
public:
    explicit Descriptor(int number = -1) : number_(number) {}
    Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
    Descriptor& operator=(Descriptor other) noexcept {
        std::swap(number_, other.number_);
        return *this;
    }
    ~Descriptor() {
        if (is_open()) {
            close(number_);
        }
    }

    int get() const { return number_; }
    bool is_open() const { return number_ >= 0; }

private:
    int number_;
};

inline std::string error_text(int error = errno) {
    return std::generic_category().message(error);
}

/// After a failed call on a non-blocking descriptor: nothing is wrong, it is only not ready.
inline bool would_block() {
    return errno == EAGAIN || errno == EINTR;
}

} // namespace meterbridge
