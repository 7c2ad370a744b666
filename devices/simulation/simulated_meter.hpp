#pragma once

#include "devices/registers/played_meter.hpp"
#include "devices/simulation/simulated_log.hpp"

namespace meterbridge {

/// Plays a device from its profile, for the demo and for trying a config. It cannot show that a profile is right.
///
/// Without a profile, register n holds n. Either way, what a client writes reads back.
class SimulatedMeter {
public:
    SimulatedMeter(DeviceConfig device, UnixTime now);
    SimulatedMeter(const SimulatedMeter&) = delete;
    SimulatedMeter& operator=(const SimulatedMeter&) = delete;

    Pdu answer(const Pdu& request, double unix_time);

private:
    Pdu read(const Pdu& request, double unix_time);
    Values measured_at(double unix_time) const;
    Pdu write(const Pdu& request);
    std::optional<Pdu> read_harmonic_block(const Pdu& request, double unix_time) const;
    void put_background(Window& window, uint8_t function, double unix_time) const;
    void put_events(Window& window, const EventSpec& spec) const;
    const Values& settings() const { return registers_.settings(); }

    DeviceConfig device_;
    UnixTime started_;
    std::vector<SimulatedLog> logs_;
    WrittenRegisters written_;
    PlayedMeter registers_;
};

} // namespace meterbridge
