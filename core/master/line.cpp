#include "core/master/line.hpp"

#include <algorithm>
#include <utility>

namespace meterbridge {
namespace {

using Result = Scheduler::Use::Result;

constexpr Duration mute_before_reopening = 30s;

Result result_of(const Transaction& transaction) {
    const Pdu& request = transaction.request().pdu;
    if (transaction.heard_the_device() || transaction.request().broadcast) {
        return transaction.answer() ? Result::answer : Result::sign_of_life;
    }
    const bool has_no_reply = request.function() == fc::diagnostics && request.word(1) == diagnostic::listen_only;
    return has_no_reply ? Result::no_verdict : Result::silence;
}

bool is_any(const Waiting& /*waiting*/) {
    return true;
}

} // namespace

Line::Line(LineSettings settings, LineObserver observer)
    : settings_(std::move(settings)), observer_(std::move(observer)), link_(make_link(settings_, reporter_)),
      scheduler_(settings_, late_replies_,
                 [this](const Request& request, Failure failure) { fail(request, failure); }) {}

void Line::configure(LineSettings settings) {
    const LineSettings earlier = std::exchange(settings_, std::move(settings));
    read_cache_.note_new_settings(earlier);
    scheduler_.note_new_settings(earlier);
    if (!settings_.broadcast_address) {
        fail(scheduler_.take_if([](const Waiting& waiting) { return waiting.request.broadcast; }), Failure::no_route);
    }
    next_start_ = long_ago;
}

void Line::submit(const Request& request, TimePoint now) {
    const auto is_own = [&](const Waiting& served) {
        return served.request.from == request.from && served.request.meets(request);
    };
    const auto would_overtake = [&] {
        return scheduler_.queue().holds_back(request) ||
               (turn_ && std::any_of(turn_->served.begin(), turn_->served.end(), is_own));
    };
    if (!up_ || stopping_ || (request.broadcast && !settings_.broadcast_address)) {
        fail(request, Failure::port_down);
    } else if (!read_cache_.has_cache_for(request) || would_overtake() || !answer_from_cache(request, now)) {
        scheduler_.admit(request, now);
        next_start_ = long_ago;
    }
}

void Line::cancel(const Requester* requester) {
    scheduler_.take_from(requester, is_any);
    std::erase_if(finished_, [&](const Finished& finished) { return finished.requester == requester; });
    if (turn_) {
        turn_->served.remove_if([&](const Waiting& waiting) { return waiting.request.from == requester; });
        if (turn_->served.empty() && !turn_->is_write) {
            turn_->transaction.forgo_retries();
        }
    }
    next_start_ = long_ago;
}

void Line::withdraw(const Requester* requester, const std::function<std::optional<Failure>(const Request&)>& verdict) {
    const auto is_refused = [&](const Waiting& waiting) { return verdict(waiting.request).has_value(); };
    for (const Waiting& waiting : scheduler_.take_from(requester, is_refused)) {
        fail(waiting.request, *verdict(waiting.request));
    }
    next_start_ = long_ago;
}

void Line::receive(Bytes bytes, TimePoint now) {
    counters_.stray_bytes += bytes.empty() ? 0 : link_->receive(bytes, now);
}

Bytes Line::advance(TimePoint now) {
    const std::optional<Reception> reception = link_->advance(now);
    const Bytes retry = turn_ ? turn_->transaction.advance(reception, now) : Bytes{};
    if (turn_ && turn_->transaction.is_over()) {
        end_turn(Failure::no_answer, now);
    }
    if (const size_t expired = scheduler_.expire(now); expired != 0) {
        counters_.expired += expired;
        next_start_ = long_ago;
    }
    deliver(now);
    return !turn_ && now >= next_start_ && !wants_reopening() ? start_next(now) : retry;
}

TimePoint Line::deadline() const {
    if (!finished_.empty() || wants_reopening()) {
        return long_ago;
    }
    return std::min({link_->deadline(), scheduler_.next_expiry(), turn_ ? turn_->transaction.deadline() : next_start_});
}

Bytes Line::start_next(TimePoint now) {
    if (link_->framing() != settings_.framing) {
        link_ = make_link(settings_, reporter_, link_->echo());
        link_->restart(now);
    }
    const auto [next, look_again] = scheduler_.choose(now);
    next_start_ = look_again;
    if (next == nullptr) {
        return {};
    }

    // An earlier turn may have read what this request wants.
    const Request& request = next->request;
    if (answer_from_cache(request, now)) {
        scheduler_.take_from(request.from, [chosen = next](const Waiting& waiting) { return &waiting == chosen; });
        next_start_ = long_ago;
        return {};
    }

    // The choice is made anew when the wire is clear, so whoever comes meanwhile has a say.
    const Link::Clearance clearance = request.broadcast
                                          ? link_->clearance(settings_.broadcast_groups().front(), next->since)
                                          : link_->clearance(settings_.device(request.address), next->since);
    const TimePoint start = std::max(clearance.clear_at, held_until_);
    if (now >= start) {
        begin_turn(*next, now);
        return turn_->transaction.advance(std::nullopt, now);
    }
    if (const TimePoint give_up = std::max(clearance.give_up_at, held_until_); now < give_up) {
        next_start_ = std::min({next_start_, start, give_up});
        return {};
    }
    const Duration held_up = settings_.device(request.address).timeout;
    const Scheduler::Batch batch = scheduler_.begin_turn(*next);
    scheduler_.end_turn({Result::no_verdict, held_up}, now);
    fail(batch, Failure::no_answer);
    report({.kind = LineEvent::Kind::never_silent, .time = now, .request = &batch.front().request});
    next_start_ = long_ago;
    return {};
}

void Line::begin_turn(const Waiting& chosen, TimePoint now) {
    Scheduler::Batch batch = scheduler_.begin_turn(chosen);
    counters_.merged += batch.size() - 1;
    const Waiting& lead = batch.front();
    Request sent = lead.request;
    if (lead.is_write) {
        read_cache_.note_write(sent);
    } else if (lead.may_be_widened && !is_dead(sent.address)) {
        sent.pdu = read_cache_.widen(lead.request, now);
    }
    // In place of a wide read's retry, the client's own is sent.
    const bool is_sent_once = lead.is_write || is_dead(sent.address) || sent.pdu != lead.request.pdu;
    const unsigned retries = is_sent_once ? 0 : settings_.device(sent.address).retries;
    turn_.emplace(Turn{{{settings_, *link_, late_replies_, reporter_}, sent, retries, now},
                       lead.request.pdu,
                       lead.is_write,
                       std::move(batch)});
}

void Line::end_turn(Failure without_answer, TimePoint now) {
    Turn turn = std::move(*turn_);
    turn_.reset();
    next_start_ = long_ago;
    const Transaction& transaction = turn.transaction;
    const Request& sent = transaction.request();
    const std::optional<Pdu>& answer = transaction.answer();

    Request asked = sent;
    asked.pdu = turn.asked;
    read_cache_.note_read(asked, sent.pdu, answer, transaction.began());
    const bool was_widened = sent.pdu != asked.pdu;
    const std::optional<Pdu> reply = was_widened && answer ? part_of_reply(asked.pdu, sent.pdu, *answer) : answer;
    const bool goes_again = (was_widened || without_answer == Failure::port_down) && !reply && up_ && !stopping_;
    for (Waiting& waiting : turn.served) {
        waiting.may_be_widened = false;
        if (reply) {
            // A broadcast that one line refused may yet be acknowledged by another.
            const auto failure =
                sent.broadcast && exception_in(*reply) ? std::optional(Failure::no_route) : std::nullopt;
            finished_.push_back({waiting.request.from, waiting.request.tag, {*reply, failure}});
        } else if (!goes_again) {
            fail(waiting.request, without_answer);
        }
    }
    if (goes_again) {
        scheduler_.put_back(std::move(turn.served));
    }
    if (turn.is_write) {
        report({.kind = LineEvent::Kind::written, .time = now, .address = sent.address, .request = &sent});
    }

    const bool was_dead = is_dead(sent.address);

    const Duration used =
        now - transaction.began() + transaction.device().gap + (sent.broadcast ? settings_.broadcast_gap : 0ns);
    counters_.busy += used;
    scheduler_.end_turn({up_ && !goes_again ? result_of(transaction) : Result::no_verdict, used, transaction.sends()},
                        now);
    note_health(transaction, was_dead, now);
}

void Line::note_health(const Transaction& transaction, bool was_dead, TimePoint now) {
    const Request& request = transaction.request();
    if (request.broadcast) {
        return;
    }
    mute_since_ = transaction.heard_anything() ? never : std::min(mute_since_, now);
    reopening_asked_for_ = reopening_asked_for_ || (mute_since_ != never && now - mute_since_ >= mute_before_reopening);
    if (is_dead(request.address) != was_dead) {
        report({.kind = was_dead ? LineEvent::Kind::device_back : LineEvent::Kind::device_dead,
                .time = now,
                .address = request.address});
    }
}

bool Line::answer_from_cache(const Request& request, TimePoint now) {
    const auto reply = read_cache_.cached_reply(request, now);
    if (reply) {
        ++counters_.cache_hits;
        finished_.push_back({request.from, request.tag, {*reply, std::nullopt}});
    }
    return reply.has_value();
}

void Line::port_opened(TimePoint now) {
    if (!std::exchange(up_, true)) {
        scheduler_.forget_deaths();
    }
    link_->restart(now);
    send_nothing_before(now + settings_.connect_delay);
    reopening_asked_for_ = false;
    mute_since_ = never;
    next_start_ = long_ago;
}

void Line::port_lost(TimePoint now) {
    port_losses_ += std::exchange(up_, false) ? 1 : 0;
    if (turn_) {
        turn_->transaction.abandon(now);
        end_turn(Failure::port_down, now);
    }
    fail(scheduler_.take_if(is_any), Failure::port_down);
    read_cache_.empty_caches();
}

bool Line::take_back_own_read(TimePoint now) {
    const auto is_clients = [](const Waiting& waiting) { return waiting.request.is_clients(); };
    if (turn_ && !turn_->is_write && std::none_of(turn_->served.begin(), turn_->served.end(), is_clients)) {
        turn_->transaction.abandon(now);
        end_turn(Failure::port_down, now);
    }
    return !turn_;
}

void Line::stop() {
    stopping_ = true;
    if (turn_) {
        turn_->transaction.forgo_retries();
    }
    fail(scheduler_.take_if(is_any), Failure::port_down);
}

LineState Line::state() const {
    return !up_ ? LineState::down : scheduler_.dead_devices().are_all_dead() ? LineState::silent : LineState::up;
}

bool Line::keeps_a_client_waiting() const {
    return !turn_ && (scheduler_.queue().holds(Priority::client) || scheduler_.queue().holds(Priority::urgent));
}

bool Line::wants_reopening() const {
    return up_ && !turn_ && (reopening_asked_for_ || link_->is_out_of_step());
}

void Line::fail(const Request& request, Failure failure) {
    finished_.push_back({request.from, request.tag, Outcome::failed(request.pdu.function(), failure)});
}

void Line::fail(const Scheduler::Batch& batch, Failure failure) {
    for (const Waiting& waiting : batch) {
        fail(waiting.request, failure);
    }
}

void Line::deliver(TimePoint now) {
    // What fails at once during this waits for the next round, so that an eager requester cannot hold the line up.
    for (size_t count = finished_.size(); count > 0 && !finished_.empty(); --count) {
        const Finished finished = finished_.front();
        finished_.pop_front();
        finished.requester->on_outcome(finished.tag, finished.outcome, now);
    }
}

void Line::report(const LineEvent& event) {
    counters_.count(event);
    if (event.request != nullptr && !event.request->broadcast) {
        device_counters_[event.request->address].count(event);
    }
    if (observer_) {
        observer_(event);
    }
}

} // namespace meterbridge
