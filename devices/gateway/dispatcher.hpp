#pragma once

#include "devices/gateway/gateway.hpp"

namespace meterbridge {

struct AuditEntry {
    const Frame& request;
    uint8_t unit; ///< after aliases
    bool is_refused;
};

/// Takes one connection's requests, whole, and hands those that its access allows to their units.
class Dispatcher final : private Requester {
public:
    /// Whoever the requests come from.
    class Master {
    public:
        /// Once for each request, at once or later. `reply` is missing where the master is to get none. It must not
        /// call the dispatcher.
        virtual void on_answer(const Frame& asked, const Pdu* reply) = 0;

        /// Of each request that may change a device, and of each that the access refuses, before it is acted on.
        virtual void on_audit(const AuditEntry& /*entry*/) {}

    protected:
        ~Master() = default;
    };

    /// Only in Modbus TCP is a broadcast answered, so the framing matters.
    Dispatcher(Gateway& gateway, Access access, Framing framing, Master& master);
    ~Dispatcher() { cancel(); }
    Dispatcher(const Dispatcher&) = delete;
    Dispatcher& operator=(const Dispatcher&) = delete;

    /// Only while it is not held up.
    void dispatch(const Frame& request, TimePoint received, TimePoint now);

    /// Drops the requests that are still unanswered.
    void cancel();

    /// After a reload. Waiting requests that would no longer go where they are going fail.
    void set_access(Access access);

    size_t unanswered() const { return forwarded_.size() + (deferred_ ? 1 : 0); }

    /// A unit has put a request off. A later one must not overtake it, since it could change the answer.
    bool is_held_up() const { return deferred_ != nullptr; }

private:
    struct Destination {
        Unit* unit = nullptr;
        uint8_t id = 0;
        std::optional<Failure> failure{};
    };

    struct Forwarded {
        uint32_t tag = 0;
        Frame asked;
        bool is_broadcast = false;
        size_t outcomes_due = 0;
        std::optional<Outcome> best{};
    };

    struct Deferred {
        Frame asked;
        TimePoint received;
    };

    Destination destination_of(const Frame& request) const;
    void pass_on(const Frame& request, const Destination& destination, TimePoint received, TimePoint now);
    std::vector<Forwarded>::iterator find_forwarded(uint32_t tag);
    void answer(const Frame& asked, bool is_broadcast, const Pdu& reply);
    void on_outcome(uint32_t tag, const Outcome& outcome, TimePoint now) override;

    Gateway& gateway_;
    Access access_;
    Framing framing_;
    Master& master_;
    uint32_t last_tag_ = 0;
    std::vector<Forwarded> forwarded_;
    std::unique_ptr<Deferred> deferred_;
    Agenda::Alarm ask_again_;
    std::map<uint8_t, std::any> kept_; ///< by unit
};

} // namespace meterbridge
