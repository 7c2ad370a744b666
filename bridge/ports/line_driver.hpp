#pragma once

#include "bridge/ports/port_keeper.hpp"
#include "bridge/system/state_log.hpp"
#include "core/master/line.hpp"

namespace meterbridge {

/// Connects a line's state machine to its port, and logs the line's state.
class LineDriver final : private PortDriver, private PortKeeper::User {
public:
    LineDriver(Runtime& runtime, Line& line, std::string line_name, PortConfig config);
    ~LineDriver();
    LineDriver(const LineDriver&) = delete;
    LineDriver& operator=(const LineDriver&) = delete;

    /// Blocks, so it is for start-up. Throws PortError. Without it, the port is opened in the background.
    void open_now() { port_.open_now(); }

    /// A port whose settings differ is reopened after the transaction on the wire.
    void configure(std::string line_name, PortConfig config);

    /// Logs what the line is, and then its state unless it is up.
    void announce();

    std::string title() const { return "line " + line_name_; }
    const PortKeeper& port() const { return port_; }
    const PortConfig& config() const { return port_.config(); }
    const std::string& problem() const { return port_.problem(); }

private:
    TimePoint deadline() const override;
    bool expects_input() const override { return port_.is_open() && line_.is_busy(); }
    bool is_pressing() const override { return port_.is_open() && line_.keeps_a_client_waiting(); }
    void service() override;

    void on_port_opened(TimePoint now) override;
    void on_port_lost(TimePoint now) override;
    void on_readable() override;
    bool tolerates_hang_up(TimePoint now) override;

    void log_state(TimePoint now);

    Runtime& runtime_;
    Line& line_;
    std::string line_name_;
    PortKeeper port_;
    StateLog state_log_;
    LineState logged_state_ = LineState::up;
    uint64_t answers_when_opened_ = 0;
};

} // namespace meterbridge
