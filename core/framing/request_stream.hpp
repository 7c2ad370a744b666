#pragma once

#include "core/framing/frame.hpp"

namespace meterbridge {

/// The serving side: cuts a byte stream into requests, however it arrives.
class RequestStream {
public:
    explicit RequestStream(Framing framing) : framing_(framing) {}

    void add(Bytes bytes);

    /// Skips what is no frame, except in Modbus TCP, where that breaks the stream for good.
    std::optional<Frame> next();

    bool is_broken() const { return broken_; }

private:
    std::optional<size_t> find_rtu_frame_further_on(bool front_may_be_noise) const;

    Framing framing_;
    Buffer bytes_;
    size_t start_ = 0;
    size_t last_piece_ = 0; ///< where the bytes that were added last begin
    bool broken_ = false;
};

} // namespace meterbridge
