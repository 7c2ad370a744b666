#pragma once

#include "tests/simulation/dice.hpp"
#include "tests/support/wire.hpp"

namespace meterbridge {

/// Carries replies to the gateway, and spoils about one in six in one of the ways that real lines do.
class FaultyWire {
public:
    struct Timing {
        Duration timeout;
        Duration latest_reply; ///< after the request: the gateway promises nothing about a later one
        bool echoes;
    };

    FaultyWire(Wire& wire, Dice& dice, Timing timing) : wire_(wire), dice_(dice), timing_(timing) {}

    void carry(const Wire::Sent& request, const std::optional<Pdu>& reply);
    void babble(TimePoint now, Duration length);

    uint64_t faults() const { return faults_; }

private:
    Buffer spoilt_frame(uint8_t address, Pdu reply);
    void send(const Buffer& bytes, TimePoint start, TimePoint latest_start);

    Wire& wire_;
    Dice& dice_;
    Timing timing_;
    std::map<TimePoint, TimePoint> taken_; ///< from and until when a device is sending
    uint64_t faults_ = 0;
};

} // namespace meterbridge
