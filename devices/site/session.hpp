#pragma once

#include "core/framing/request_stream.hpp"
#include "devices/site/gateway.hpp"

namespace meterbridge {

/// One client's connection, without the socket: request bytes in, answer bytes out.
///
/// Its memory is bounded. When too much is pending or unsent it takes no more input, until that has drained.
class Session final : private Requester {
public:
    /// `on_answer` is called when a line has added to the output. It must only note that, and call work() later.
    Session(Gateway& gateway, const Access& access, std::function<void()> on_answer);
    ~Session();
    Session(const Session&) = delete;
    Session& operator=(const Session&) = delete;

    void receive(Bytes bytes, TimePoint now) {
        requests_.add(bytes);
        received_at_ = now;
    }

    /// Takes up the requests received, as far as there is room. Returns false if it stopped for want of room.
    bool work(TimePoint now);

    /// The driver removes what it has sent.
    Buffer& output() { return output_; }

    /// After a reload. Waiting requests that would no longer go where they are going fail. The framing must be the
    /// same.
    void set_access(const Access& access);

    /// The client sent something that is not Modbus, and is to be closed.
    bool is_broken() const { return requests_.is_broken(); }
    bool awaits_answer() const { return !pending_.empty(); }
    uint64_t requests_taken() const { return requests_taken_; }

private:
    /// What becomes of a request: a failure, an answer from memory, or a transaction on each of some lines.
    struct Dispatch {
        std::optional<Failure> failure{};
        std::vector<size_t> lines{};
        Request request{};
    };
    struct Pending {
        uint32_t tag = 0;
        Frame asked;
        size_t outcomes_due = 0;
        std::optional<Outcome> best{};
    };

    bool has_room() const;
    void take(const Frame& frame, TimePoint now);
    Dispatch dispatch(const Frame& frame) const;
    Dispatch to_device(size_t line, uint8_t address, const Pdu& pdu, Duration max_age) const;
    std::optional<Failure> objection_to(const Pdu& request, const Dialect& dialect = {}) const;
    std::vector<Pending>::iterator find_pending(uint32_t tag);
    void answer(const Frame& asked, const Pdu& reply);
    void on_outcome(uint32_t tag, const Outcome& outcome, TimePoint now) override;

    Gateway& gateway_;
    Access access_;
    std::function<void()> on_answer_;
    RequestStream requests_;
    TimePoint received_at_;
    Buffer output_;
    std::vector<Pending> pending_;
    std::map<uint8_t, HistoryControl> controls_; ///< by unit
    uint64_t requests_taken_ = 0;
};

} // namespace meterbridge
