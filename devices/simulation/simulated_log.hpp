#pragma once

#include "devices/history/record_layout.hpp"
#include "devices/registers/window.hpp"
#include "devices/site/site_config.hpp"

namespace meterbridge {

/// A simulated meter's log or daily records. It begins with some, and logs on as time passes.
class SimulatedLog {
public:
    SimulatedLog(const LogSpec& spec, const DeviceConfig& device, UnixTime interval, UnixTime now);

    /// Nothing if the request is not for this log. It must be well formed.
    std::optional<Pdu> answer(const Pdu& request, UnixTime now);

    /// The holding registers that describe the log.
    void put_setup(Window& window) const;

private:
    /// Records are numbered from the first that was ever logged.
    int64_t logged(UnixTime now) const { return std::max<int64_t>((now - began_) / interval_ + 1, 0); }
    Buffer record(int64_t number) const;

    std::optional<Pdu> answer_as(const FileRecords& file, const Pdu& request, UnixTime now) const;
    std::optional<Pdu> answer_as(const SlotRing& ring, const Pdu& request, UnixTime now) const;
    std::optional<Pdu> answer_as(const Cursor& cursor, const Pdu& request, UnixTime now);

    const LogSpec& spec_;
    const DeviceConfig& device_;
    std::vector<unsigned> codes_;
    RecordLayout layout_;
    UnixTime interval_;
    UnixTime began_;
    int64_t cursor_ = 0;
};

} // namespace meterbridge
