#include "bridge/status/snapshot_maker.hpp"

#include "bridge/system/clock.hpp"

#include <fmt/core.h>

namespace meterbridge {
namespace {

constexpr Duration shortest_load_window = 5s;

std::string with_cause(const std::string& sentence, const std::string& cause) {
    return cause.empty() ? sentence : sentence + ": " + cause;
}

std::vector<std::string> troubles_in(const Snapshot& snapshot) {
    std::vector<std::string> found;
    for (const LineStatus& line : snapshot.lines) {
        if (line.state != LineState::up) {
            found.push_back(
                with_cause(fmt::format("Line {} is {}", line.name, line.state == LineState::down ? "down" : "silent"),
                           line.problem));
        }
    }
    for (const SerialListenerStatus& listener : snapshot.serial_listeners) {
        if (!listener.is_up) {
            found.push_back(with_cause(fmt::format("Listener {} is down", listener.port), listener.problem));
        }
    }
    for (const DeviceStatus& device : snapshot.devices) {
        if (device.state == DeviceState::offline) {
            const std::string place =
                device.terms.empty() ? fmt::format("line {}, address {}", device.line, device.address) : "computed";
            found.push_back(with_cause(fmt::format("Device {} ({}) is offline", device.name, place), device.problem));
        }
    }
    if (snapshot.recorder && !snapshot.recorder->fault.empty()) {
        found.push_back(with_cause("The recorder is held up", snapshot.recorder->fault));
    }
    if (snapshot.mqtt && !snapshot.mqtt->is_connected) {
        found.push_back(
            with_cause(fmt::format("The broker {} is not connected", snapshot.mqtt->broker), snapshot.mqtt->problem));
    }
    return found;
}

} // namespace

double SnapshotMaker::LoadGauge::read(Reading current) {
    if (current.time - newer.time >= shortest_load_window) {
        older = std::exchange(newer, current);
    }
    return std::clamp(in_seconds(current.busy - older.busy) / in_seconds(current.time - older.time + 1ns), 0.0, 1.0);
}

Snapshot SnapshotMaker::make() {
    const TimePoint now = monotonic_now();
    const SiteConfig& site = context_.gateway.site();
    const RecorderService* recorder = find_recorder(context_);
    Snapshot snapshot{.time = wall_clock_now(),
                      .uptime = now - context_.runtime.started,
                      .recorder = recorder != nullptr ? recorder->status() : std::nullopt,
                      .mqtt = mqtt_status(context_.services),
                      .frames = context_.recent_frames,
                      .faults = context_.runtime.log.recent_faults()};
    for (size_t index = 0; index < site.lines.size(); ++index) {
        snapshot.lines.push_back(line_status(index, now));
    }
    for (const auto& listener : context_.serial_listeners) {
        const PortConfig& port = listener->config().port;
        snapshot.serial_listeners.push_back(
            {port.name, port.description(), listener->port().is_open(), listener->problem(), listener->counters()});
    }
    snapshot.devices.reserve(site.devices.size());
    for (size_t index = 0; index < site.devices.size(); ++index) {
        snapshot.devices.push_back(device_status(index, now));
    }
    context_.server.each_client([&](const Client& client, const ListenerConfig& listener) {
        ClientStatus status{client.peer(), listener.binding.endpoint, now - client.connected_at(),
                            now - client.last_active(), client.session().requests_taken()};
        if (const ClientIdentity* identity = client.identity()) {
            status.name = identity->name;
            status.role = identity->role;
        }
        snapshot.clients.push_back(std::move(status));
    });
    snapshot.troubles = troubles_in(snapshot);
    return snapshot;
}

LineStatus SnapshotMaker::line_status(size_t index, TimePoint now) {
    const LineConfig& config = context_.gateway.site().lines[index];
    const Line& line = context_.gateway.line(index);
    const LineDriver& driver = *context_.drivers[index];
    const LoadGauge::Reading first{context_.runtime.started};
    LoadGauge& gauge = gauges_.try_emplace(config.port, LoadGauge{first, first}).first->second;
    return {.name = config.name,
            .port = config.port,
            .description = driver.config().description(),
            .state = line.state(),
            .problem = line.state() == LineState::silent ? "its port is open, but no device answers" : driver.problem(),
            .load = gauge.read({now, line.counters().busy}),
            .waiting = line.waiting(),
            .counters = line.counters()};
}

DeviceStatus SnapshotMaker::device_status(size_t index, TimePoint now) const {
    const Gateway& gateway = context_.gateway;
    const DeviceConfig& config = gateway.site().devices[index];
    const Sources& sources = gateway.sources(index);
    const SampleSource* samples = sources.samples;
    DeviceStatus status{.name = config.name,
                        .line = config.is_computed() ? "" : gateway.site().lines[config.line].name,
                        .address = config.address,
                        .terms = config.terms,
                        .virtual_unit = config.virtual_unit,
                        .profile = config.profile,
                        .is_polled = samples != nullptr,
                        .is_recorded = config.recording.is_on,
                        .state = gateway.state(index, now),
                        .problem = samples != nullptr ? samples->problem() : "",
                        .history_problem = sources.records != nullptr ? sources.records->problem() : "",
                        .clock_error = sources.clock != nullptr ? sources.clock->error() : std::nullopt,
                        .counters = *sources.counters};
    if (const auto sampled_at = samples != nullptr ? samples->sampled_at() : std::nullopt) {
        status.age = now - *sampled_at;
        status.wiring = config.profile ? std::optional(samples->sample().wiring) : std::nullopt;
        status.values = samples->has_fresh_sample(now) ? samples->sample().values : Values{};
    }
    return status;
}

} // namespace meterbridge
