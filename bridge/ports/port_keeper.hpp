#pragma once

#include "bridge/ports/open_port.hpp"
#include "bridge/system/runtime.hpp"

namespace meterbridge {

/// Keeps a port open, and gets it back when it is lost. It opens at most twice a second.
class PortKeeper {
public:
    class User {
    public:
        virtual void on_port_opened(TimePoint now) = 0;

        /// Not for a port that is back within a moment of reopen().
        virtual void on_port_lost(TimePoint now) = 0;

        /// It must call receive().
        virtual void on_readable() = 0;

        /// Whether a peer that hangs up now does no harm, so that the port is simply opened again.
        virtual bool tolerates_hang_up(TimePoint /*now*/) { return false; }

    protected:
        ~User() = default;
    };

    struct Received {
        Bytes bytes; ///< valid until any keeper next receives
        /// The port is known to have been silent until then, or else the bytes came by then.
        TimePoint time;
    };

    /// It begins to open the port in the background.
    PortKeeper(Runtime& runtime, PortConfig config, User& user);

    /// Blocks, so it is for start-up. Throws PortError.
    void open_now();

    /// Returns whether the port has to be reopened for it.
    bool configure(PortConfig config);
    void reopen(TimePoint now);

    // These are for an open port, which they may lose.
    Received receive();
    bool send(Bytes frame, const std::optional<Signalling>& signalling = {});

    /// When receive() has to be called, to switch back from sending.
    TimePoint deadline() const { return port_ ? port_->sending_ends() : never; }

    bool is_open() const { return port_ != nullptr; }
    TimePoint opened_at() const { return opened_at_; }
    const PortConfig& config() const { return config_; }

    /// Why the port is down; empty while it is up.
    const std::string& problem() const { return problem_; }

    enum class Verdict : uint8_t { pending, given, refused };

    /// On the config. A port that is merely missing has not refused it.
    Verdict verdict() const { return verdict_; }

private:
    struct Opened {
        PortConfig config;
        OpenPort port{};
        std::optional<PortError> error{};
    };

    void open_in_background(TimePoint now);
    void on_opened(Opened opened);
    void adopt(OpenPort port);
    void on_failed(const std::string& cause);
    void go_down(std::string problem, TimePoint now);

    Runtime& runtime_;
    PortConfig config_;
    User& user_;
    std::string problem_;
    Verdict verdict_ = Verdict::pending;

    OpenPort port_;
    std::optional<Watcher> watcher_;
    Job opening_;
    Agenda::Alarm next_try_;
    Agenda::Alarm grace_ends_;
    Duration grace_{}; ///< for the next try, before the port counts as lost
    TimePoint last_try_ = long_ago;
    TimePoint opened_at_ = long_ago;
};

} // namespace meterbridge
