#pragma once

#include "devices/registers/user_map.hpp"
#include "devices/site/meter.hpp"
#include "devices/site/routes.hpp"

namespace meterbridge {

/// A site at work: its lines, its meters and its maps. It does no I/O and reads no clock.
///
/// Its driver connects each line to a port, and advances the lines and the agenda when they are due.
class Gateway {
public:
    Gateway(Agenda& agenda, Surroundings& surroundings) : agenda_(agenda), surroundings_(surroundings) {}

    /// A line whose port is still named goes on, as the same object. Afterwards each Session needs its new access.
    void configure(SiteConfig site, TimePoint now);

    const SiteConfig& site() const { return site_; }
    const Route& route(const Access& access, uint8_t unit) const { return routes_.at(access.line)[unit]; }

    // By their index in the site.
    Line& line(size_t index) const { return lines_[index]->line; }
    Meter& meter(size_t index) const { return *meters_[index]; }
    UserMap& map(size_t index) { return maps_[index]; }

private:
    struct SiteLine {
        SiteLine(Gateway& gateway, const LineConfig& first);

        LineConfig config;
        Line line;
        std::multimap<uint8_t, std::unique_ptr<Meter>> meters; ///< by address
    };

    void configure_lines(TimePoint now);
    void configure_meters(TimePoint now);
    void on_event(SiteLine& source, const LineEvent& event);

    Agenda& agenda_;
    Surroundings& surroundings_;
    SiteConfig site_;
    std::vector<std::unique_ptr<SiteLine>> lines_;
    std::vector<Meter*> meters_;
    std::vector<const Poller*> pollers_;
    std::vector<UserMap> maps_;
    std::map<std::optional<size_t>, Routes> routes_; ///< by a listener's own line
};

} // namespace meterbridge
