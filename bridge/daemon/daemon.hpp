#pragma once

#include "bridge/daemon/ports.hpp"
#include "bridge/daemon/reporter.hpp"
#include "bridge/services/service.hpp"
#include "bridge/system/service_manager.hpp"

namespace meterbridge {

/// The running bridge: it starts, reloads and stops all the parts.
class Daemon {
public:
    /// Throws std::runtime_error if it cannot start. `config_file` is read again on SIGHUP, if there is one.
    Daemon(Runtime& runtime, Config config, std::string config_file, const Tracing& tracing);
    ~Daemon();
    Daemon(const Daemon&) = delete;
    Daemon& operator=(const Daemon&) = delete;

    /// Until SIGTERM or SIGINT.
    void run();

private:
    struct Loaded {
        std::optional<Config> config;
        std::vector<std::string> messages;
    };

    void prepare(const Config& config);
    bool try_to_prepare(const Config& config);
    void configure_services();
    void apply(Config config);

    void announce();
    void reload();
    void on_loaded(Loaded loaded);
    void conclude_reload(TimePoint now);
    void end_reload();
    void stop();
    void stop_when_quiet(TimePoint now);

    Runtime& runtime_;
    std::string config_file_;
    SignalHandler on_hangup_;
    SignalHandler on_terminate_;
    SignalHandler on_interrupt_;
    ServiceManager service_manager_;
    Reporter reporter_;
    Gateway gateway_;
    Ports ports_;
    Config config_; ///< without its site, which the gateway has
    Server server_;
    std::vector<std::unique_ptr<Service>> services_;
    Job loading_;
    bool reload_again_ = false;
    TimePoint reload_ends_by_ = never;
    Agenda::Alarm reload_alarm_;
    bool stopping_ = false;
    TimePoint exit_at_ = never;
    Agenda::Alarm stop_alarm_;
};

} // namespace meterbridge
