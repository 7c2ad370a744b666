#include "bridge/ports/port_keeper.hpp"

#include "bridge/system/clock.hpp"

#include <fmt/core.h>

#include <array>
#include <utility>

namespace meterbridge {
namespace {

constexpr Duration pause_between_opens = 500ms;
constexpr Duration grace_for_opening = 250ms;

/// Some USB adapters take as long as 256 characters to close.
constexpr Duration grace_for_reopening = 3s;

} // namespace

PortKeeper::PortKeeper(Runtime& runtime, PortConfig config, User& user)
    : runtime_(runtime), config_(std::move(config)), user_(user), opening_(runtime.mailbox),
      next_try_(runtime.agenda, [this](TimePoint now) { open_in_background(now); }),
      grace_ends_(runtime.agenda, [this](TimePoint now) { go_down("waiting for " + config_.name, now); }) {
    reopen(monotonic_now());
}

void PortKeeper::open_now() {
    adopt(open_port(config_));
}

bool PortKeeper::configure(PortConfig config) {
    const bool differs = std::exchange(config_, std::move(config)) != config_;
    verdict_ = differs ? Verdict::pending : verdict_;
    return differs;
}

void PortKeeper::reopen(TimePoint now) {
    grace_ = port_ && !config_.remote ? grace_for_reopening : grace_for_opening;
    watcher_.reset();
    port_.reset();
    next_try_.set(std::max(now, last_try_ + pause_between_opens));
}

PortKeeper::Received PortKeeper::receive() {
    static std::array<uint8_t, 4096> buffer;
    // Silence is known up to the moment before the read, and bytes may have come until the moment after it.
    const TimePoint before = monotonic_now();
    const ssize_t count = read(port_->descriptor(), buffer.data(), buffer.size());
    if (count == 0 || (count < 0 && !would_block())) {
        on_failed(count == 0 ? "the other end hung up" : error_text());
        return {{}, before};
    }
    const TimePoint time = count > 0 ? monotonic_now() : before;
    if (time >= port_->sending_ends()) {
        port_->finish_sending(time);
    }
    return {Bytes(buffer).first(static_cast<size_t>(std::max<ssize_t>(count, 0))), time};
}

bool PortKeeper::send(Bytes frame, const std::optional<Signalling>& signalling) {
    if (!port_->send(frame, signalling.value_or(config_.signalling()))) {
        on_failed(error_text());
    }
    return is_open();
}

void PortKeeper::on_failed(const std::string& cause) {
    const TimePoint now = monotonic_now();
    reopen(now);
    if (!config_.remote || !user_.tolerates_hang_up(now)) {
        go_down(fmt::format("lost {}: {}; {}", config_.name, cause,
                            config_.remote ? "it may have restarted, or have no room for another client"
                                           : "check its cable and power"),
                now);
    }
}

void PortKeeper::open_in_background(TimePoint now) {
    last_try_ = now;
    if (problem_.empty()) {
        grace_ends_.set(now + grace_);
    }
    opening_.start<Opened>(
        [config = config_]() -> Opened {
            try {
                return {config, open_port(config)};
            } catch (const PortError& error) {
                return {config, nullptr, error};
            }
        },
        [this](Opened opened) { on_opened(std::move(opened)); });
}

void PortKeeper::on_opened(Opened opened) {
    const TimePoint now = monotonic_now();
    // A slow name lookup must not bring two connections closer together.
    last_try_ = config_.remote ? now : last_try_;
    if (opened.config == config_ && opened.port) {
        adopt(std::move(opened.port));
        return;
    }
    next_try_.set(last_try_ + pause_between_opens);
    if (opened.config == config_) {
        verdict_ = opened.error->outlook == PortError::Outlook::may_pass ? Verdict::given : Verdict::refused;
        go_down(opened.error->what(), now);
    }
}

void PortKeeper::adopt(OpenPort port) {
    port_ = std::move(port);
    watcher_.emplace(runtime_.loop, port_->descriptor(), [this](int events) {
        user_.on_readable();
        if ((events & UV_DISCONNECT) != 0 && port_) {
            on_failed("the other end hung up");
        }
    });
    next_try_.set(never);
    grace_ends_.set(never);
    problem_.clear();
    verdict_ = Verdict::given;
    opened_at_ = monotonic_now();
    user_.on_port_opened(opened_at_);
}

void PortKeeper::go_down(std::string problem, TimePoint now) {
    grace_ends_.set(never);
    problem_ = std::move(problem);
    user_.on_port_lost(now);
}

} // namespace meterbridge
