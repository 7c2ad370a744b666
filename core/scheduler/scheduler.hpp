#pragma once

#include "core/scheduler/dead_devices.hpp"
#include "core/scheduler/late_replies.hpp"
#include "core/scheduler/shares.hpp"
#include "core/scheduler/try_budget.hpp"

namespace meterbridge {

/// Decides who has a line next, and who will not get it. Nothing else does.
class Scheduler {
public:
    using Batch = RequestQueue::Batch;

    /// Told of each request that is turned away, or that is dropped after it was admitted.
    using Refusal = std::function<void(const Request&, Failure)>;

    struct Turn {
        const Waiting* next = nullptr;
        TimePoint look_again = never; ///< unless the queue changes, it is the same until then
    };

    /// How a turn was used.
    struct Use {
        enum class Result : uint8_t { answer, sign_of_life, silence, no_verdict };

        Result result;
        Duration time; ///< all that the line was held for
        unsigned sends = 1;
    };

    /// The settings and the late replies must outlive it.
    Scheduler(const LineSettings& settings, const LateReplies& late_replies, Refusal refuse)
        : settings_(settings), late_replies_(late_replies), refuse_(std::move(refuse)) {}

    void admit(const Request& request, TimePoint now);

    /// Whose turn it is, while nobody has the line. It may be asked any number of times.
    Turn choose(TimePoint now);

    /// Gives the line to what choose() has just named, and to the reads that can share its transaction.
    Batch begin_turn(const Waiting& chosen);
    void end_turn(const Use& use, TimePoint now);

    /// These have had their turn, and are to have another.
    void put_back(Batch batch) { queue_.put_back(std::move(batch)); }

    /// Refuses the clients' requests that have waited too long. Returns how many.
    size_t expire(TimePoint now);
    TimePoint next_expiry() const { return queue_.size() == 0 ? never : next_expiry_; }
    void note_new_settings(const LineSettings& earlier);

    Batch take_if(const RequestQueue::Filter& is_taken) { return queue_.take_if(is_taken); }
    Batch take_from(const Requester* requester, const RequestQueue::Filter& is_taken) {
        return queue_.take_from(requester, is_taken);
    }

    void forget_deaths();
    const DeadDevices& dead_devices() const { return dead_; }
    const RequestQueue& queue() const { return queue_; }

private:
    /// The line stands still for somebody's sake, who pays for that.
    struct Wait {
        Shares::Payer payer;
        TimePoint since;
    };

    bool is_for_the_dead(const Request& request) const { return !request.broadcast && dead_.is_dead(request.address); }
    bool others_want_the_line(TimePoint now) const;
    Try judge(const Request& request, TimePoint now);
    void judge_again(const RequestQueue::Filter& is_concerned, TimePoint now);
    void charge_for_late_reply(TimePoint now);
    void note_result(const Use& use, TimePoint now);
    TimePoint free_at(const Waiting& waiting) const;
    TimePoint end_of_grace(const Shares::Rank& next) const;

    const LineSettings& settings_;
    const LateReplies& late_replies_;
    Refusal refuse_;

    RequestQueue queue_;
    Shares shares_{queue_};
    DeadDevices dead_;
    TryBudget tries_;
    std::map<std::optional<uint8_t>, TimePoint> last_wanted_; ///< by address, or none for a broadcast
    bool holds_idle_tries_ = false;
    TimePoint next_expiry_ = never; ///< none expires earlier

    Request holder_; ///< that has the line, or had it last
    bool is_held_ = false;
    Shares::Payer chosen_payer_;
    Shares::Payer payer_;
    TimePoint idle_since_ = never;
    TimePoint answered_at_ = long_ago;                                ///< if the last turn was
    std::map<std::optional<uint8_t>, Shares::Payer> last_unanswered_; ///< by address, or none for any
    TimePoint paid_until_ = long_ago;                                 ///< the wait for a late reply
    std::optional<Wait> wait_;
};

} // namespace meterbridge
