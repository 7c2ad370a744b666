#pragma once

#include "tests/simulation/faulty_site.hpp"
#include "tests/simulation/simulation.hpp"
#include "tests/support/wire.hpp"

namespace meterbridge {

/// What the devices of the faulty site were asked, and said. Each reading has a number of its own in its odd registers,
/// and each write in its values, so that every answer can be traced to what happened on the wire.
class WireLog {
public:
    struct Asked {
        uint8_t unit;
        Pdu request;
        TimePoint time;
        uint32_t write;     ///< this one's number, or 0
        uint32_t own_write; ///< the client's last before it to this unit
        TimePoint written;  ///< when the unit was sent the last write that anybody had seen acknowledged
    };

    explicit WireLog(SimulationReport& report) : report_(report) {}

    uint32_t number_a_write();

    /// All those of function 16 get the same acknowledgement, and those of function 06 look like their echo.
    static Pdu write_request(uint32_t number, bool is_single);

    /// For a write behind its client's read of a sample, which may be being renewed.
    void allow_holding_back(uint32_t write) { writes_[write].may_be_held_back = true; }

    TimePoint last_written(unsigned unit) { return devices_[unit].written; }

    /// These give the device's reply.
    Pdu read(unsigned unit, const Wire::Sent& sent);
    Pdu write(size_t line, unsigned unit, const Wire::Sent& sent, bool obeys);

    void judge(const Asked& asked, const Pdu& answer);
    void forget_the_past();

private:
    struct Device {
        uint32_t last_write = 0;
        TimePoint written = long_ago;
    };
    struct Write {
        std::array<TimePoint, faulty_site::lines.size()> sent{never, never, never, never, never, never};
        bool was_done = false;
        bool may_be_held_back = false;
    };

    void expect(bool holds, const char* otherwise) { report_.expect(holds, otherwise); }
    void judge_voltages(const Asked& asked, const Pdu& answer);
    void judge_reading(const Asked& asked, const Pdu& answer);

    SimulationReport& report_;
    std::map<unsigned, Device> devices_; ///< by unit
    std::map<uint32_t, TimePoint> readings_;
    std::map<uint32_t, Write> writes_;
    uint32_t last_reading_ = 0;
    uint32_t last_write_ = 0;
};

} // namespace meterbridge
