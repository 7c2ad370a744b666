#pragma once

#include "core/cache/read_cache.hpp"
#include "core/master/transaction.hpp"
#include "core/scheduler/scheduler.hpp"

#include <deque>

namespace meterbridge {

/// The master's side of one line: one transaction at a time, for any number of requesters. It joins a
/// scheduler, which says whose turn it is, to a transaction, which carries that turn out on a link.
///
/// It does no I/O and reads no clock. Its driver passes in what the port received, calls advance() whenever
/// deadline() has come, and sends at once what advance() returns. The driver must read the port just before it calls
/// advance(), or unread bytes pass for silence.
class Line {
public:
    /// The line starts with its port down.
    explicit Line(LineSettings settings, LineObserver observer = {});
    Line(const Line&) = delete;
    Line& operator=(const Line&) = delete;

    /// Waiting requests and what was learnt about the devices are kept.
    void configure(LineSettings settings);

    /// The request must be well formed for its device.
    void submit(const Request& request, TimePoint now);

    /// Drops a requester's requests without an outcome. One that is on the wire runs its course.
    void cancel(const Requester* requester);

    /// Fails those of a requester's unsent requests for which `verdict` gives a failure.
    void withdraw(const Requester* requester, const std::function<std::optional<Failure>(const Request&)>& verdict);

    void receive(Bytes bytes, TimePoint now);

    /// Delivers outcomes, and returns the frame to send now, if any. It stays valid until the next call.
    Bytes advance(TimePoint now);

    /// That frame went out this much later than the time that advance() was given.
    void note_delay(Duration delay) { link_->postpone(delay); }

    /// How that frame is to be sent, and its reply heard, if not as the line's own.
    const std::optional<Signalling>& signalling() const { return turn_->transaction.device().signalling; }

    TimePoint deadline() const;

    void port_opened(TimePoint now);
    void port_lost(TimePoint now);

    /// The peer has hung up, and the port is about to be opened again. A read of the bridge's own goes again then.
    /// False if a transaction is left on the wire.
    bool take_back_own_read(TimePoint now);

    /// Finishes the transaction on the wire, and fails all others from now on.
    void stop();

    /// Until then a device may still reply to what this line has sent, so whoever takes the port over must wait.
    TimePoint late_replies_end() const { return late_replies_.end(); }
    void send_nothing_before(TimePoint time) { held_until_ = std::max(held_until_, time); }

    LineState state() const;
    bool is_up() const { return up_; }
    bool is_busy() const { return turn_.has_value(); }
    bool keeps_a_client_waiting() const; ///< while nothing is on the wire
    bool is_dead(uint8_t address) const { return scheduler_.dead_devices().is_dead(address); }

    /// Grows each time the port is lost or the device dies. Afterwards it may be another device, or be set up anew.
    uint64_t outages(uint8_t address) const { return port_losses_ + scheduler_.dead_devices().deaths(address); }

    /// A port that has given nothing for long, or a Modbus TCP stream that is out of step, may be cured by reopening.
    /// The line sends nothing until the driver has called port_opened() or port_lost().
    bool wants_reopening() const;

    /// Makes wants_reopening() hold once the transaction on the wire has ended.
    void ask_for_reopening() { reopening_asked_for_ = true; }

    const LineSettings& settings() const { return settings_; }
    const LineCounters& counters() const { return counters_; }
    /// They stay where they are.
    const Counters& counters(uint8_t address) { return device_counters_[address]; }
    size_t waiting() const { return scheduler_.queue().size(); }

private:
    struct Turn {
        Transaction transaction;
        Pdu asked; ///< which the transaction may have widened
        bool is_write;
        Scheduler::Batch served; ///< all who share it and still want the outcome
    };

    struct Finished {
        Requester* requester = nullptr;
        uint32_t tag = 0;
        Outcome outcome;
    };

    Bytes start_next(TimePoint now);
    void begin_turn(const Waiting& chosen, TimePoint now);
    void end_turn(Failure without_answer, TimePoint now);
    void note_health(const Transaction& transaction, bool was_dead, TimePoint now);
    bool answer_from_cache(const Request& request, TimePoint now);
    void fail(const Request& request, Failure failure);
    void fail(const Scheduler::Batch& batch, Failure failure);
    void deliver(TimePoint now);
    void report(const LineEvent& event);

    LineSettings settings_;
    LineObserver observer_;
    LineObserver reporter_ = [this](const LineEvent& event) { report(event); };

    std::unique_ptr<Link> link_;
    LateReplies late_replies_;
    Scheduler scheduler_;
    ReadCache read_cache_{settings_};
    std::optional<Turn> turn_;
    std::deque<Finished> finished_;
    TimePoint held_until_ = long_ago;
    TimePoint next_start_ = never; ///< when a waiting request may be able to go

    LineCounters counters_;
    std::map<uint8_t, Counters> device_counters_;

    bool up_ = false;
    bool stopping_ = false;
    bool reopening_asked_for_ = false;
    uint64_t port_losses_ = 0;
    TimePoint mute_since_ = never; ///< the first of the time-outs in a row at which nothing at all was heard
};

} // namespace meterbridge
