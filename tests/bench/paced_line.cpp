#include "tests/bench/paced_line.hpp"

#include "bridge/system/clock.hpp"
#include "core/framing/rtu.hpp"

#include <fcntl.h>
#include <poll.h>

namespace meterbridge {

PacedLine::PacedLine(unsigned baud, unsigned last_address)
    : baud_(baud), last_address_(last_address), master_(posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC)) {
    if (unlockpt(master_.get()) != 0) {
        throw std::runtime_error("no pseudo-terminal: " + error_text());
    }
    path_ = ptsname(master_.get());
    slave_ = Descriptor(open(path_.c_str(), O_RDWR | O_NOCTTY | O_CLOEXEC));
    player_ = std::jthread([this](const std::stop_token& stop) { play(stop); });
}

void PacedLine::play(const std::stop_token& stop) {
    TimePoint replied = long_ago;
    std::array<uint8_t, 8> request{};
    for (pollfd readable{master_.get(), POLLIN, 0}; !stop.stop_requested();) {
        if (poll(&readable, 1, 50) != 1) {
            continue;
        }
        const TimePoint asked = monotonic_now();
        if (read(master_.get(), request.data(), request.size()) != std::ssize(request) || request[0] > last_address_) {
            continue;
        }
        {
            const std::lock_guard lock(mutex_);
            exchanges_.push_back({asked, asked - replied, request[0], word_at(request, 2)});
        }
        Buffer reply;
        append_rtu_frame(reply, request[0], counted_reply(request[1], Buffer(size_t{2} * request[5], 0)));
        std::this_thread::sleep_until(asked + gap() + time_of(static_cast<double>(request.size() + reply.size())));
        replied = monotonic_now();
        if (write(master_.get(), reply.data(), reply.size()) < 0) {
            return;
        }
    }
}

std::vector<PacedLine::Exchange> PacedLine::take_exchanges() {
    const std::lock_guard lock(mutex_);
    return std::exchange(exchanges_, {});
}

double PacedLine::take_share_of_the_wire() {
    const std::vector<Exchange> exchanges = take_exchanges();
    const Duration busy = time_of(8 + 25) + gap();
    Duration needed{};
    Duration taken{};
    for (size_t index = 1; index < exchanges.size(); ++index) {
        if (exchanges[index].silence < gap()) {
            throw std::runtime_error("a silence between frames was cut short");
        }
        needed += busy + gap();
        taken += busy + exchanges[index].silence;
    }
    return in_seconds(needed) / in_seconds(taken);
}

} // namespace meterbridge
