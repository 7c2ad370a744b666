#include "devices/site/gateway.hpp"

#include "devices/site/polling_load.hpp"

namespace meterbridge {

Gateway::SiteLine::SiteLine(Gateway& gateway, const LineConfig& first)
    : config(first),
      line(first.settings, [&gateway, this](const LineEvent& event) { gateway.on_event(*this, event); }) {}

void Gateway::configure(SiteConfig site, TimePoint now) {
    maps_.clear();
    site_ = std::move(site);
    configure_lines(now);
    configure_meters(now);
    for (const MapConfig& map : site_.maps) {
        maps_.emplace_back(map, site_, pollers_);
    }
    routes_ = {{std::nullopt, routes_for(site_, std::nullopt)}};
    for (size_t index = 0; index < lines_.size(); ++index) {
        routes_.emplace(index, routes_for(site_, index));
    }
}

void Gateway::configure_lines(TimePoint now) {
    auto earlier = std::exchange(lines_, {});
    std::vector<Line*> added;
    for (const LineConfig& config : site_.lines) {
        const auto same = std::find_if(earlier.begin(), earlier.end(),
                                       [&](const auto& other) { return other->config.port == config.port; });
        if (same == earlier.end()) {
            added.push_back(&lines_.emplace_back(std::make_unique<SiteLine>(*this, config))->line);
            continue;
        }
        lines_.push_back(std::move(*same));
        earlier.erase(same);
        lines_.back()->config = config;
        lines_.back()->line.configure(config.settings);
    }
    for (const auto& removed : earlier) {
        removed->meters.clear();
        removed->line.port_lost(now);
        removed->line.advance(now);
        // It may be the same port under another name.
        for (Line* line : added) {
            line->send_nothing_before(removed->line.late_replies_end());
        }
    }
}

void Gateway::configure_meters(TimePoint now) {
    std::vector<decltype(SiteLine::meters)> earlier;
    for (const auto& line : lines_) {
        earlier.push_back(std::exchange(line->meters, {}));
    }
    meters_.clear();
    pollers_.clear();
    const std::vector<Duration> phases = spread_polls(site_);
    for (const DeviceConfig& device : site_.devices) {
        SiteLine& line = *lines_[device.line];
        const auto [first, last] = earlier[device.line].equal_range(device.address);
        const auto same = std::find_if(first, last, [&](const auto& other) {
            return other.second && other.second->can_continue_as(device, line.config.settings.framing);
        });
        auto meter =
            same != last ? std::move(same->second) : std::make_unique<Meter>(line.line, agenda_, surroundings_);
        meter->configure(device, phases[meters_.size()], now);
        meters_.push_back(meter.get());
        pollers_.push_back(meter->poller());
        line.meters.emplace(device.address, std::move(meter));
    }
}

void Gateway::on_event(SiteLine& source, const LineEvent& event) {
    if (event.kind == LineEvent::Kind::sent) {
        auto& meters = source.meters;
        const auto [first, last] =
            event.request->broadcast ? std::pair(meters.begin(), meters.end()) : meters.equal_range(event.address);
        std::for_each(first, last, [&](auto& meter) { meter.second->on_request_sent(*event.request, event.time); });
    }
    surroundings_.on_line_event(source.config, event);
}

} // namespace meterbridge
