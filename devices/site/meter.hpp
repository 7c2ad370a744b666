#pragma once

#include "devices/registers/uniform_map.hpp"

namespace meterbridge {

/// All that the gateway does for one configured device: polls, history and the virtual unit, each only if it is used.
class Meter {
public:
    Meter(Line& line, Agenda& agenda, Surroundings& surroundings);

    /// Whether this is the same meter, read in the same way, so that what is known of it still holds.
    bool can_continue_as(const DeviceConfig& device, Framing framing) const;

    /// After the first time, can_continue_as() must hold. See Poller for `phase`.
    void configure(DeviceConfig device, Duration phase, TimePoint now);

    /// Any request that goes to this meter.
    void on_request_sent(const Request& request, TimePoint now);

    /// A device that is not polled is judged by the requests that pass through.
    DeviceState state(TimePoint now) const;

    const Poller* poller() const { return poller_.get(); }
    UniformMap& uniform_map() { return *uniform_map_; }

private:
    Line& line_;
    Agenda& agenda_;
    Surroundings& surroundings_;
    Framing framing_;
    DeviceConfig device_;
    std::unique_ptr<Poller> poller_;
    std::unique_ptr<History> history_;
    std::unique_ptr<UniformMap> uniform_map_;
};

} // namespace meterbridge
