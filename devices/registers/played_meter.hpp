#pragma once

#include "devices/profile/encoding.hpp"
#include "devices/registers/window.hpp"

namespace meterbridge {

/// What clients have written, by the function that reads it and its address.
using WrittenRegisters = std::map<std::pair<uint8_t, unsigned>, uint16_t>;

/// The registers of a meter that is played from its profile. What the profile does not name reads 0.
class PlayedMeter {
public:
    /// Fills in what lies beyond a profile's settings, quantities and constants, which are put over it.
    using Background = std::function<void(Window&)>;

    /// `profile` and `written` must outlive it.
    PlayedMeter(const Profile& profile, Values settings, std::string serial_number, WrittenRegisters& written);

    /// By the profile's quantities.
    void show(Values values);

    /// The request is a well-formed one of function 01 to 04, or has their shape.
    Pdu read(const Pdu& request, const Background& background = {}) const;

    /// The request is a well-formed one of function 05, 06 or 16. What it writes reads back.
    void write(const Pdu& request);

    /// Whether a read would show a value that is absent.
    bool lacks_any_of(const Span& span) const;

    /// As they were last written.
    const Values& settings() const { return settings_; }

private:
    bool shows(const Span& asked, const Span& place) const;
    uint8_t table_of(uint8_t function) const;
    unsigned width_at(const Span& place) const;
    void put_all(Window& window, const Span& asked) const;
    void put_written(Window& window, const Span& asked) const;
    void follow_written_settings();

    const Profile& profile_;
    Values settings_;
    std::string serial_number_;
    WrittenRegisters& written_;
    Values values_;
    std::vector<RawValue> raw_values_;
};

/// One that fits the profile's field. It is the same for the same name and unit, and another for any other unit.
std::string make_serial_number(const Profile& profile, std::string_view name, uint8_t unit);

/// The answer to a read of coils or inputs, from a window that holds each as a register.
Pdu bits_reply(uint8_t function, Bytes registers);

} // namespace meterbridge
