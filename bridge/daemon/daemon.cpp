#include "bridge/daemon/daemon.hpp"

#include "bridge/daemon/services.hpp"
#include "bridge/system/clock.hpp"
#include "bridge/system/first_failure.hpp"

#include <fmt/core.h>
#include <malloc.h>

#include <csignal>

namespace meterbridge {
namespace {

// What clients must leave over, so that a port can be reopened and the config read again.
constexpr size_t descriptors_of_the_program = 20;
constexpr size_t descriptors_of_a_port = 4;

constexpr Duration pause_while_waiting = 5ms;
constexpr Duration longest_wait_for_ports = 5s;
constexpr Duration longest_wait_for_late_replies = 1200ms; // all that the default timing needs

} // namespace

Daemon::Daemon(Runtime& runtime, Config config, std::string config_file, const Tracing& tracing)
    : runtime_(runtime), config_file_(std::move(config_file)), on_hangup_(runtime.loop, SIGHUP, [this] { reload(); }),
      on_terminate_(runtime.loop, SIGTERM, [this] { stop(); }), on_interrupt_(runtime.loop, SIGINT, [this] { stop(); }),
      service_manager_(runtime.agenda), reporter_(runtime.log, runtime.agenda, tracing),
      gateway_(runtime.agenda, reporter_), ports_(runtime, gateway_,
                                                  [this](const SerialListener& listener, const SlaveEvent& event) {
                                                      reporter_.on_slave_event(listener.title(), event);
                                                  }),
      server_(runtime, gateway_), services_(make_services({runtime, gateway_, server_, ports_.lines(),
                                                           ports_.listeners(), reporter_.recent_frames(), services_})),
      loading_(runtime.mailbox), reload_alarm_(runtime.agenda, [this](TimePoint now) { conclude_reload(now); }),
      stop_alarm_(runtime.agenda, [this](TimePoint now) { stop_when_quiet(now); }) {
    // The ports come first. A second copy of the bridge is then told of the port, which is what it must not share.
    apply(std::move(config));
    ports_.open_serial_ports();
    prepare(config_);
    configure_services();
    announce();
}

/// A service may use those before it.
Daemon::~Daemon() {
    while (!services_.empty()) {
        services_.pop_back();
    }
}

void Daemon::run() {
    malloc_trim(0); // parsing has taken more memory than running does
    runtime_.loop.run();
    server_.close_clients();
    std::for_each(services_.rbegin(), services_.rend(), [](const auto& service) { service->stop(); });
    runtime_.log.write("stopped");
}

void Daemon::prepare(const Config& config) {
    for (const auto& service : services_) {
        service->release(config);
    }
    FirstFailure failure;
    failure.attempt([&] { server_.bind(config.listeners); });
    for (const auto& service : services_) {
        failure.attempt([&] { service->prepare(config); });
    }
    failure.rethrow();
}

bool Daemon::try_to_prepare(const Config& config) {
    try {
        prepare(config);
        return true;
    } catch (const std::runtime_error& error) {
        runtime_.log.error(fmt::format("error: {}", error.what()));
        return false;
    }
}

void Daemon::configure_services() {
    size_t reserved = descriptors_of_the_program + descriptors_of_a_port * ports_.size();
    for (const auto& service : services_) {
        service->configure(config_);
        reserved += service->descriptors(config_);
    }
    server_.configure(config_.listeners, reserved);
}

void Daemon::apply(Config config) {
    ports_.release_unused(config);
    gateway_.configure(std::exchange(config.site, {}), monotonic_now());
    reporter_.configure(gateway_.site(), config.status.has_value());
    ports_.configure(config);
    config_ = std::move(config);
}

void Daemon::announce() {
    const SiteConfig& site = gateway_.site();
    ports_.announce();
    for (const ListenerConfig& listener : config_.listeners) {
        runtime_.log.write("listening on " + listener.binding.endpoint.text() + (listener.tls ? " with TLS" : ""));
    }
    for (const auto& service : services_) {
        if (const std::string text = service->announcement(); !text.empty()) {
            runtime_.log.write(text);
        }
    }
    service_manager_.ready(fmt::format("lines: {}, devices: {}", site.lines.size(), site.devices.size()));
}

void Daemon::reload() {
    if (config_file_.empty()) {
        runtime_.log.write("nothing to reload: this bridge has no config file");
    } else if (loading_.is_under_way() || reload_alarm_.due() != never) {
        reload_again_ = true;
    } else if (!stopping_) {
        service_manager_.reloading();
        reread_time_zone();
        loading_.start<Loaded>(
            [file = config_file_] {
                Diagnostics diagnostics;
                auto config = load_config(file, diagnostics);
                return Loaded{std::move(config), diagnostics.lines()};
            },
            [this](Loaded loaded) { on_loaded(std::move(loaded)); });
    }
}

void Daemon::on_loaded(Loaded loaded) {
    if (stopping_) {
        return;
    }
    for (const std::string& message : loaded.messages) {
        runtime_.log.error(message);
    }
    if (loaded.config && !try_to_prepare(*loaded.config)) {
        loaded.config.reset();
        try_to_prepare(config_); // an old address may be gone too, and the rest must serve on
    }
    if (loaded.config) {
        apply(std::move(*loaded.config));
        configure_services();
        const TimePoint now = monotonic_now();
        reload_ends_by_ = now + longest_wait_for_ports;
        conclude_reload(now);
    } else {
        runtime_.log.error(fmt::format("{} was not reloaded; the old config stays", config_file_));
        service_manager_.ready("the last reload failed; the old config stays");
        end_reload();
    }
}

/// Whether it has worked is known once the serial ports have tried their new settings.
void Daemon::conclude_reload(TimePoint now) {
    if (ports_.has_untried_settings() && now < reload_ends_by_) {
        reload_alarm_.set(now + pause_while_waiting);
        return;
    }
    const std::vector<std::string> refusals = ports_.refusals();
    if (refusals.empty()) {
        runtime_.log.write("reloaded " + config_file_);
    }
    for (const std::string& refusal : refusals) {
        runtime_.log.error(fmt::format("error: {} is in force, but {}", config_file_, refusal));
    }
    announce();
    end_reload();
}

void Daemon::end_reload() {
    malloc_trim(0);
    if (std::exchange(reload_again_, false)) {
        reload();
    }
}

void Daemon::stop() {
    if (std::exchange(stopping_, true)) {
        runtime_.loop.stop(); // asked twice
        return;
    }
    service_manager_.stopping();
    reload_alarm_.set(never);
    reporter_.note_stopping();
    server_.stop_listening();
    for (size_t line = 0; line < ports_.lines().size(); ++line) {
        gateway_.line(line).stop();
    }
    stop_alarm_.set(long_ago);
}

void Daemon::stop_when_quiet(TimePoint now) {
    if (exit_at_ != never) {
        runtime_.loop.stop();
        return;
    }
    bool is_busy = false;
    TimePoint late_replies_end = long_ago;
    for (size_t line = 0; line < ports_.lines().size(); ++line) {
        is_busy = is_busy || gateway_.line(line).is_busy();
        late_replies_end = std::max(late_replies_end, gateway_.line(line).late_replies_end());
    }
    // The last answers need a moment to reach their clients. A late reply must not be left for the next process.
    exit_at_ =
        is_busy ? never : std::clamp(late_replies_end, now + pause_while_waiting, now + longest_wait_for_late_replies);
    stop_alarm_.set(is_busy ? now + pause_while_waiting : exit_at_);
}

} // namespace meterbridge
