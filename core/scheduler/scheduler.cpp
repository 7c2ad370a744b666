#include "core/scheduler/scheduler.hpp"

#include <algorithm>
#include <utility>

namespace meterbridge {
namespace {

/// Whoever asked this recently is taken to ask again soon.
constexpr Duration line_wanted_for = 1s;

constexpr Duration longest_grace = 10ms;

/// None for a broadcast.
std::optional<uint8_t> addressee_of(const Request& request) {
    return request.broadcast ? std::nullopt : std::optional(request.address);
}

} // namespace

void Scheduler::admit(const Request& request, TimePoint now) {
    Waiting waiting{request, now - request.waited,
                    request.broadcast || !changes_nothing(request.pdu, settings_.device(request.address).dialect)};
    if (is_for_the_dead(request)) {
        waiting.terms = judge(request, now);
        if (waiting.terms == Try::none) {
            refuse_(request, Failure::no_answer);
            return;
        }
    } else {
        last_wanted_[addressee_of(request)] = now;
        if (std::exchange(holds_idle_tries_, false)) {
            judge_again([](const Waiting& other) { return other.terms == Try::while_idle; }, now);
        }
    }

    if (const TimePoint idle_since = std::exchange(idle_since_, never); idle_since < now) {
        shares_.forgive(now - idle_since);
    }
    if (request.is_clients()) {
        next_expiry_ = std::min(next_expiry_, waiting.since + settings_.queue_timeout);
    }
    shares_.join({request.priority, request.from});
    queue_.push(waiting);
}

bool Scheduler::others_want_the_line(TimePoint now) const {
    const auto is_recent = [&](const auto& entry) {
        const auto& [address, asked] = entry;
        return now < asked + line_wanted_for && !(address && dead_.is_dead(*address));
    };
    return (is_held_ && !is_for_the_dead(holder_)) ||
           std::any_of(last_wanted_.begin(), last_wanted_.end(), is_recent) ||
           queue_.holds([&](const Waiting& waiting) { return !is_for_the_dead(waiting.request); });
}

Try Scheduler::judge(const Request& request, TimePoint now) {
    const Try terms =
        tries_.judge(request, {.now = now,
                               .is_known_write = is_known_write(request.pdu, settings_.device(request.address).dialect),
                               .fears_a_late_reply = late_replies_.end_for(request.address) > now,
                               .others_want_the_line = others_want_the_line(now)});
    holds_idle_tries_ = holds_idle_tries_ || terms == Try::while_idle;
    return terms;
}

/// They are treated as if they came now, but keep their places.
void Scheduler::judge_again(const RequestQueue::Filter& is_concerned, TimePoint now) {
    const Batch refused = queue_.take_if([&](Waiting& waiting) {
        if (!is_for_the_dead(waiting.request) || !is_concerned(waiting)) {
            return false;
        }
        waiting.terms = judge(waiting.request, now);
        return waiting.terms == Try::none;
    });
    for (const Waiting& waiting : refused) {
        refuse_(waiting.request, Failure::no_answer);
    }
}

Scheduler::Turn Scheduler::choose(TimePoint now) {
    if (const auto wait = std::exchange(wait_, std::nullopt)) {
        shares_.surcharge(wait->payer, std::max(now - wait->since, 0ns));
    }

    Turn turn;
    std::optional<uint8_t> free_next;
    const auto may_go = [&](const Waiting& waiting) {
        const TimePoint free = free_at(waiting);
        if (free > now && free < turn.look_again) {
            turn.look_again = free;
            free_next = addressee_of(waiting.request);
        }
        return free <= now;
    };
    // Writes keep their order, so those that an urgent one has to wait for are urgent too.
    const std::vector<const Requester*> hurried = queue_.holding_up(Priority::urgent);
    Shares::Rank best{};
    queue_.visit_heads(may_go, [&](const Waiting& waiting) {
        const Request& request = waiting.request;
        const bool is_hurried = std::find(hurried.begin(), hurried.end(), request.from) != hurried.end();
        const Shares::Payer payer{is_hurried ? Priority::urgent : request.priority, request.from};
        const Shares::Rank rank = shares_.rank_of(payer);
        if (turn.next == nullptr || rank < best || (!(best < rank) && waiting.serial < turn.next->serial)) {
            turn.next = &waiting;
            best = rank;
            chosen_payer_ = payer;
        }
    });

    if (turn.next == nullptr && queue_.size() != 0) {
        wait_ = {last_unanswered_[free_next], std::max(now, paid_until_)};
    } else if (const TimePoint grace_ends = turn.next != nullptr ? end_of_grace(best) : long_ago; now < grace_ends) {
        wait_ = {payer_, now};
        return {nullptr, std::min(turn.look_again, grace_ends)};
    }
    return turn;
}

/// When the devices that a request addresses can no longer be sending a late reply.
TimePoint Scheduler::free_at(const Waiting& waiting) const {
    if (!waiting.request.broadcast) {
        return late_replies_.end_for(waiting.request.address);
    }
    // A broadcast has no reply to be mistaken, so it does not wait for ever for devices that go on timing out.
    const Duration timeout = settings_.broadcast_groups().front().timeout;
    return std::min(late_replies_.end(), waiting.since + 2 * timeout + settings_.late_reply.value_or(timeout));
}

/// A client that asks one thing at a time is away for a moment after each answer. Where it is owed much time, the
/// line waits for it a little, or it would get one short turn for each of the others' long ones.
TimePoint Scheduler::end_of_grace(const Shares::Rank& next) const {
    if (payer_.priority != Priority::client || queue_.holds(payer_.requester)) {
        return long_ago;
    }
    const Shares::Rank own = shares_.rank_of(payer_);
    const Duration owed =
        next.priority == own.priority ? next.of_requester - own.of_requester : (next.of_class - own.of_class) / 2;
    return answered_at_ + std::clamp<Duration>(owed / 10, 0ns, longest_grace);
}

Scheduler::Batch Scheduler::begin_turn(const Waiting& chosen) {
    holder_ = chosen.request;
    is_held_ = true;
    payer_ = chosen_payer_;
    return queue_.take(chosen, settings_.merge_reads && is_plain_read(holder_.pdu.function()));
}

void Scheduler::end_turn(const Use& use, TimePoint now) {
    is_held_ = false;
    shares_.charge(payer_, use.time);
    answered_at_ = use.result == Use::Result::answer ? now : long_ago;
    if (use.result != Use::Result::answer || use.sends > 1) {
        last_unanswered_[addressee_of(holder_)] = last_unanswered_[std::nullopt] = payer_;
    }
    charge_for_late_reply(now);
    if (!holder_.broadcast && settings_.spare_dead_devices) {
        note_result(use, now);
    }
    idle_since_ = queue_.size() == 0 ? now : never;
}

/// The wait for a late reply keeps others from that device, even if the line is put to use meanwhile. So does
/// the pause after its next answer.
void Scheduler::charge_for_late_reply(TimePoint now) {
    const TimePoint free = late_replies_.end_for(holder_.address);
    if (free <= now || holder_.broadcast || is_for_the_dead(holder_)) {
        return;
    }
    const Shares::Payer cause = last_unanswered_[holder_.address];
    const auto is_held_up = [&](const Waiting& waiting) {
        return waiting.request.from != cause.requester && waiting.request.meets(holder_);
    };
    if (holder_.from != cause.requester || queue_.holds(is_held_up)) {
        shares_.surcharge(cause, free - now);
        paid_until_ = free;
    }
}

void Scheduler::note_result(const Use& use, TimePoint now) {
    const uint8_t address = holder_.address;
    if (use.result == Use::Result::answer) {
        tries_.note_answer(holder_);
    }
    if (use.result == Use::Result::answer || use.result == Use::Result::sign_of_life) {
        if (dead_.note_life(address)) {
            tries_.note_return(address);
        }
    } else if (use.result == Use::Result::silence) {
        const bool has_just_died = dead_.note_silence(address);
        tries_.note_silence(holder_, dead_.is_dead(address), use.time / use.sends, now);
        if (dead_.is_dead(address)) {
            judge_again(
                [&](const Waiting& waiting) {
                    return waiting.request.address == address && (has_just_died || waiting.terms == Try::follows);
                },
                now);
        }
    }
}

/// The bridge's own users have one request each, and nothing better to do than wait.
size_t Scheduler::expire(TimePoint now) {
    if (now < next_expiry_) {
        return 0;
    }
    next_expiry_ = never;
    const Batch expired = queue_.take_if([&](const Waiting& waiting) {
        const TimePoint expiry = waiting.request.is_clients() ? waiting.since + settings_.queue_timeout : never;
        next_expiry_ = expiry > now ? std::min(next_expiry_, expiry) : next_expiry_;
        return expiry <= now;
    });
    for (const Waiting& waiting : expired) {
        refuse_(waiting.request, is_for_the_dead(waiting.request) ? Failure::no_answer : Failure::waited_too_long);
    }
    return expired.size();
}

void Scheduler::note_new_settings(const LineSettings& earlier) {
    next_expiry_ = long_ago;
    for (const auto& [address, device] : earlier.devices) {
        if (!settings_.devices.contains(address)) {
            dead_.forget_life(address);
        }
    }
}

void Scheduler::forget_deaths() {
    dead_.forget();
    tries_.forget_deaths();
}

} // namespace meterbridge
