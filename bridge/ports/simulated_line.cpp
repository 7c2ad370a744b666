#include "bridge/ports/simulated_line.hpp"

#include "bridge/system/clock.hpp"

#include <fcntl.h>
#include <termios.h>

namespace meterbridge {
namespace {

constexpr size_t piece_size = 16;

std::string unlock_terminal(int master) {
    std::array<char, 64> path{};
    if (master < 0 || unlockpt(master) != 0 || ptsname_r(master, path.data(), path.size()) != 0) {
        throw std::runtime_error("cannot make a pseudo-terminal: " + error_text());
    }
    return path.data();
}

} // namespace

SimulatedLine::SimulatedLine(Runtime& runtime, const SiteConfig& site, size_t line)
    : settings_(site.lines[line].settings), master_(posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC)),
      path_(unlock_terminal(master_.get())), slave_(open(path_.c_str(), O_RDWR | O_NOCTTY | O_CLOEXEC)),
      watcher_(runtime.loop, master_.get(), [this](int) { on_readable(); }),
      alarm_(runtime.agenda, [this](TimePoint now) { send_next_piece(now); }), requests_(settings_.framing) {
    termios raw{};
    tcgetattr(slave_.get(), &raw);
    cfmakeraw(&raw);
    tcsetattr(slave_.get(), TCSANOW, &raw);

    // Of several entries for one address, one with a profile is played.
    for (const bool with_profile : {true, false}) {
        for (const DeviceConfig& device : site.devices) {
            if (device.line == line && (device.profile != nullptr) == with_profile) {
                meters_.try_emplace(device.address, device, static_cast<UnixTime>(wall_clock_now()));
            }
        }
    }
    answers_everywhere_ = meters_.empty();
}

void SimulatedLine::on_readable() {
    std::array<uint8_t, 1024> received{};
    const ssize_t count = read(master_.get(), received.data(), received.size());
    requests_.add(Bytes(received).first(static_cast<size_t>(std::max<ssize_t>(count, 0))));
    while (const auto request = requests_.next()) {
        unsent_.clear();
        if (const auto reply = answer(*request)) {
            append_frame(unsent_, settings_.framing, request->address, *reply, request->transaction);
            alarm_.set(monotonic_now() + settings_.wire_time(request->pdu.size()) + settings_.any_device.gap +
                       settings_.time_of(std::min(unsent_.size(), piece_size)));
        }
    }
    if (requests_.is_broken()) {
        requests_ = RequestStream(settings_.framing);
    }
}

std::optional<Pdu> SimulatedLine::answer(const Frame& request) {
    const double now = wall_clock_now();
    if (request.address == settings_.broadcast_address.value_or(0) && !meters_.contains(request.address)) {
        for (auto& [address, meter] : meters_) {
            meter.answer(request.pdu, now);
        }
        return std::nullopt;
    }
    if (answers_everywhere_) {
        meters_.try_emplace(request.address, DeviceConfig{.address = request.address}, static_cast<UnixTime>(now));
    }
    const auto meter = meters_.find(request.address);
    return meter == meters_.end() ? std::nullopt : std::optional(meter->second.answer(request.pdu, now));
}

void SimulatedLine::send_next_piece(TimePoint now) {
    const ssize_t written = write(master_.get(), unsent_.data(), std::min(unsent_.size(), piece_size));
    drop_front(unsent_, written > 0 ? static_cast<size_t>(written) : unsent_.size());
    if (!unsent_.empty()) {
        alarm_.set(now + settings_.time_of(std::min(unsent_.size(), piece_size)));
    }
}

} // namespace meterbridge
