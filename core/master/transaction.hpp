#pragma once

#include "core/scheduler/late_replies.hpp"

namespace meterbridge {

/// One request on the wire: its first send, its retries, and what may still come of them. A broadcast is sent once
/// for each signalling that the line's devices have.
class Transaction {
public:
    /// What it works with. All must outlive it.
    struct Context {
        const LineSettings& settings;
        Link& link;
        LateReplies& late_replies;
        const LineObserver& observer;
    };

    /// The link must be clear for the first send.
    Transaction(const Context& context, const Request& request, unsigned retries, TimePoint now);

    /// Returns the frame to send now, if any. `reception` is what the link has just given.
    Bytes advance(const std::optional<Reception>& reception, TimePoint now);

    /// Beside the link's.
    TimePoint deadline() const;

    void forgo_retries() { retries_ = 0; }

    /// The port is lost.
    void abandon(TimePoint now);

    bool is_over() const { return state_ == State::over; }
    const Request& request() const { return request_; }
    const DeviceSettings& device() const;
    TimePoint began() const { return began_; }
    unsigned sends() const { return sends_; }

    // Once it is over.
    const std::optional<Pdu>& answer() const { return answer_; }
    bool heard_anything() const { return heard_anything_; }
    bool heard_the_device() const { return heard_the_device_; }

private:
    enum class State : uint8_t { to_send, sent, over };

    bool may_send_again() const;
    Bytes send(TimePoint now);
    void take(const Reception& reception, TimePoint now);

    Context context_;
    Request request_;
    unsigned retries_;
    uint8_t address_;
    std::vector<DeviceSettings> broadcast_groups_; ///< of a broadcast
    TimePoint began_;

    State state_ = State::to_send;
    TimePoint state_since_;
    unsigned sends_ = 0;
    std::optional<Pdu> answer_;
    bool heard_anything_ = false;
    bool heard_the_device_ = false;
};

} // namespace meterbridge
