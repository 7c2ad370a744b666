#pragma once

#include "tests/support/hex.hpp"
#include "tests/support/wire.hpp"

namespace meterbridge {

/// A millisecond a character, so that the times in the tests can be worked out by eye.
inline LineSettings slow_line(Framing framing = Framing::rtu) {
    return {.framing = framing, .character = 1ms, .any_device = {.timeout = 100ms, .retries = 0, .gap = 3500us}};
}

/// One line on simulated time.
class LineBench {
public:
    struct Result {
        uint32_t tag;
        Pdu reply;
        TimePoint time;
    };

    class User final : public Requester {
    public:
        explicit User(LineBench& bench, Priority priority = Priority::client) : bench_(bench), priority_(priority) {}

        void send(uint8_t address, std::string_view hex, bool broadcast = false) {
            last_ = {.from = this,
                     .tag = last_.tag + 1,
                     .address = address,
                     .pdu = pdu_of(hex),
                     .priority = priority_,
                     .broadcast = broadcast};
            bench_.line.submit(last_, bench_.now);
        }

        Pdu ask(uint8_t address, std::string_view hex) {
            const size_t before = results.size();
            send(address, hex);
            bench_.run_until([&] { return results.size() > before; });
            return results.at(before).reply;
        }

        /// From now on, it asks again this long after each outcome.
        void keep_asking(uint8_t address, std::string_view hex, Duration pause = 100us) {
            pause_ = pause;
            send(address, hex);
        }

        size_t good_answers() const {
            return static_cast<size_t>(std::count_if(results.begin(), results.end(),
                                                     [](const Result& result) { return !exception_in(result.reply); }));
        }

        std::vector<Result> results;

    private:
        void on_outcome(uint32_t tag, const Outcome& outcome, TimePoint time) override {
            results.push_back({tag, outcome.reply, time});
            if (pause_) {
                bench_.later_.emplace(time + *pause_, last_);
            }
        }

        LineBench& bench_;
        Priority priority_;
        Request last_;
        std::optional<Duration> pause_;
    };

    explicit LineBench(const LineSettings& settings = slow_line())
        : line(settings, [this](const LineEvent& event) { events.emplace_back(event.kind, event.fault); }) {
        line.port_opened(now - 1s);
    }

    /// The next requests get these bytes, each this long after its request ends.
    void script(std::vector<std::pair<Duration, Buffer>> replies) {
        wire.on_request = [this, replies = std::move(replies), next = size_t{0}](const Wire::Sent& request) mutable {
            if (next < replies.size()) {
                wire.arrive(replies[next].second, request.ended + replies[next].first);
                ++next;
            }
        };
    }

    Buffer frame(uint8_t address, std::string_view hex) const { return wire.frame(address, pdu_of(hex)); }

    void run_for(Duration duration) {
        run_until([] { return false; }, duration);
    }

    void run_until(const std::function<bool()>& condition, Duration limit = 60s) {
        for (const TimePoint end = now + limit; !condition();) {
            const TimePoint next = std::min(wire.deadline(), later_.empty() ? never : later_.begin()->first);
            now = std::clamp(next, now, end);
            if (next > end) {
                return;
            }
            if (!later_.empty() && later_.begin()->first <= now) {
                line.submit(later_.extract(later_.begin()).mapped(), now);
            }
            wire.advance(now);
        }
    }

    bool saw(LineEvent::Kind kind) const {
        return std::any_of(events.begin(), events.end(), [&](const auto& event) { return event.first == kind; });
    }

    TimePoint now = TimePoint{} + 1h;
    std::vector<std::pair<LineEvent::Kind, Fault>> events;
    Line line;
    Wire wire{line};
    User user{*this};
    User other{*this};

private:
    std::multimap<TimePoint, Request> later_;
};

} // namespace meterbridge
