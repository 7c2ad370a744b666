#include "core/master/transaction.hpp"

#include <algorithm>

namespace meterbridge {

Transaction::Transaction(const Context& context, const Request& request, unsigned retries, TimePoint now)
    : context_(context), request_(request), retries_(retries), address_(request.address), began_(now),
      state_since_(now) {
    if (request.broadcast) {
        address_ = context.settings.broadcast_address.value_or(0);
        broadcast_groups_ = context.settings.broadcast_groups();
        retries_ = static_cast<unsigned>(broadcast_groups_.size() - 1);
    }
}

const DeviceSettings& Transaction::device() const {
    const size_t send = state_ == State::to_send ? sends_ : sends_ - 1;
    return request_.broadcast ? broadcast_groups_[send] : context_.settings.device(address_);
}

Bytes Transaction::advance(const std::optional<Reception>& reception, TimePoint now) {
    if (reception) {
        take(*reception, now);
    }
    if (state_ != State::to_send) {
        return {};
    }
    if (sends_ == 0) {
        return send(now);
    }
    const Link::Clearance clearance = context_.link.clearance(device(), state_since_);
    if (may_send_again() && now >= clearance.clear_at) {
        return send(now);
    }
    if (!may_send_again() || now >= clearance.give_up_at) {
        state_ = State::over;
    }
    return {};
}

TimePoint Transaction::deadline() const {
    if (state_ != State::to_send) {
        return never;
    }
    const Link::Clearance clearance = context_.link.clearance(device(), state_since_);
    return may_send_again() ? std::min(clearance.clear_at, clearance.give_up_at) : long_ago;
}

void Transaction::abandon(TimePoint now) {
    if (state_ == State::sent) {
        const Reception reception = context_.link.abandon();
        if (!request_.broadcast && reception.answer) {
            take(reception, now);
        } else if (!request_.broadcast) {
            context_.late_replies.note({address_, sends_ > 1, state_since_, now}, reception,
                                       context_.settings.frame_gap);
        }
    }
    state_ = State::over;
}

bool Transaction::may_send_again() const {
    return sends_ <= retries_ && !context_.link.is_out_of_step();
}

Bytes Transaction::send(TimePoint now) {
    const Link::Sent sent = context_.link.send({request_, address_, device(), sends_ > 0}, now);
    state_ = State::sent;
    state_since_ = now;
    context_.observer({.kind = LineEvent::Kind::sent,
                       .time = now,
                       .address = address_,
                       .request = &request_,
                       .bytes = sent.frame,
                       .elapsed = sent.silence_before,
                       .send_number = ++sends_});
    return sent.frame;
}

void Transaction::take(const Reception& reception, TimePoint now) {
    answer_ = reception.answer;
    if (!request_.broadcast) {
        heard_anything_ = heard_anything_ || answer_ || reception.fault != Fault::silence;
        heard_the_device_ =
            heard_the_device_ || (answer_ ? !is_gateway_failure(*answer_) : is_sign_of_life(reception.fault));
        context_.late_replies.note({address_, sends_ > 1, state_since_, now}, reception, context_.settings.frame_gap);
        context_.observer({.kind = answer_ ? LineEvent::Kind::answered : LineEvent::Kind::unanswered,
                           .time = now,
                           .address = address_,
                           .request = &request_,
                           .reply = answer_ ? &*answer_ : nullptr,
                           .bytes = reception.heard,
                           .fault = reception.fault,
                           .elapsed = now - state_since_,
                           .send_number = sends_});
    }
    state_ = (answer_ && !request_.broadcast) || !may_send_again() ? State::over : State::to_send;
    state_since_ = now;
}

} // namespace meterbridge
