#pragma once

#include "core/pdu.hpp"

#include <map>

namespace meterbridge {

/// Knows which of a line's devices have stopped answering.
class DeadDevices {
public:
    bool is_dead(uint8_t address) const;

    /// Whether some are dead, and no other has been heard.
    bool are_all_dead() const { return dead_ != 0 && alive_ == 0; }
    uint64_t deaths(uint8_t address) const;

    // Each returns whether the device came back, or died, with this request.
    bool note_life(uint8_t address);
    bool note_silence(uint8_t address);

    void forget();

    /// It is no longer asked, so it says nothing of the line.
    void forget_life(uint8_t address);

private:
    enum class State : uint8_t { unheard, alive, dead };

    struct Device {
        State state = State::unheard;
        unsigned unanswered = 0;
        uint64_t deaths = 0;
    };

    void change(Device& device, State state);

    std::map<uint8_t, Device> devices_;
    size_t alive_ = 0;
    size_t dead_ = 0;
};

} // namespace meterbridge
