#pragma once

#include "devices/polling/poller.hpp"
#include "devices/registers/emulation.hpp"

namespace meterbridge {

/// A write to a map, as it goes to the device.
struct WriteThrough {
    size_t device = 0;
    Pdu request;
};

/// A unit whose registers the user has laid out, or an emulation.
class UserMap {
public:
    /// `pollers` are by device; each that the map uses has one.
    UserMap(const MapConfig& config, const SiteConfig& site, const std::vector<const Poller*>& pollers);

    /// For a well-formed write that lies within one writable block.
    std::optional<WriteThrough> write_through(const Pdu& request) const;

    /// For any other well-formed request.
    Pdu answer(const Pdu& request, TimePoint now);

private:
    Pdu read(uint8_t function, RegisterRange range, TimePoint now) const;
    Number value_of(const MapRegister& entry, TimePoint now) const;
    Overflow overflow_in(const MapRegister& entry) const;

    const MapConfig& config_;
    const SiteConfig& site_;
    const std::vector<const Poller*>& pollers_;
    std::optional<Emulation> emulation_;
    unsigned end_ = 0;
};

} // namespace meterbridge
