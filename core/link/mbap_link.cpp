#include "core/link/mbap_link.hpp"

#include "core/framing/glitch.hpp"
#include "core/framing/mbap.hpp"

#include <algorithm>
#include <utility>

namespace meterbridge {
namespace {

constexpr size_t most_ids_remembered = 1024;
constexpr size_t most_heard_kept = 512;
constexpr size_t unit_offset = mbap_header_size - 1;

bool is_pdu_size(size_t size) {
    return size >= 1 && size <= Pdu::capacity;
}

} // namespace

void MbapLink::restart(TimePoint /*now*/) {
    stream_.clear();
    ids_used_ = 0;
    owes_a_reply_ = is_out_of_step_ = false;
}

Link::Clearance MbapLink::clearance(const DeviceSettings& device, TimePoint /*waiting_since*/) const {
    return {std::max(quiet_since_ + device.gap, hides_units_ ? late_reply_end_ : long_ago)};
}

Link::Sent MbapLink::send(const Send& send, TimePoint now) {
    // What is left over is a heartbeat or padding, unless a late reply may be arriving in pieces.
    if (!owes_a_reply_ || (!settings_.check_transaction_id && now >= late_reply_end_)) {
        stream_.clear();
    }
    heard_.clear();
    if (!send.is_retry) {
        id_ = id_ == UINT16_MAX ? 1 : id_ + 1;
        ++ids_used_;
    }
    const Pdu& request = send.request.pdu;
    const TimePoint due = now + send.device.timeout;
    const TimePoint late_reply_end =
        settings_.check_transaction_id ? long_ago : due + settings_.late_reply.value_or(send.device.timeout);
    asked_.emplace(Asked{request,
                         {request, send.device.dialect},
                         send.address,
                         send.request.broadcast,
                         send.is_retry,
                         due,
                         {.late_reply_end = late_reply_end}});

    frame_.clear();
    append_mbap_frame(frame_, id_, send.address, request);
    return {frame_, now - std::exchange(quiet_since_, now)};
}

void MbapLink::postpone(Duration delay) {
    asked_->due += delay;
    asked_->reception.late_reply_end += delay;
}

size_t MbapLink::receive(Bytes bytes, TimePoint now) {
    append(stream_, bytes);
    quiet_since_ = asked_ ? now : quiet_since_;
    size_t start = 0;
    size_t dropped = 0;
    while (start < stream_.size()) {
        const Bytes stream = Bytes(stream_).subspan(start);
        size_t size = 1;
        if (may_begin_a_reply(stream)) {
            const auto pdu = pdu_size(stream);
            if (!pdu || stream.size() < mbap_header_size + *pdu) {
                break;
            }
            size = mbap_header_size + *pdu;
            judge(stream, size, now);
        }
        if (!asked_ || !asked_->reception.answer || size == 1) {
            dropped += size;
            append(heard_, stream.first(std::min(size, most_heard_kept - heard_.size())));
        }
        start += size;
    }
    drop_front(stream_, start);
    return dropped;
}

/// As far as the header has come.
bool MbapLink::may_begin_a_reply(Bytes stream) const {
    const size_t recent = std::min(ids_used_ + 1, most_ids_remembered);
    const bool has_foreign_id = settings_.check_transaction_id && stream.size() >= 2 &&
                                (word_at(stream, 0) == 0 || static_cast<uint16_t>(id_ - word_at(stream, 0)) >= recent);
    const bool has_foreign_protocol = (stream.size() > 2 && stream[2] != 0) || (stream.size() > 3 && stream[3] != 0);
    const bool has_wild_length =
        settings_.check_header_length && stream.size() >= 6 && !is_pdu_size(word_at(stream, 4) - size_t{1});
    return !has_foreign_id && !has_foreign_protocol && !has_wild_length;
}

bool MbapLink::is_to_this_request(Bytes header) const {
    return asked_ && !asked_->reception.answer && (!settings_.check_transaction_id || word_at(header, 0) == id_);
}

bool MbapLink::may_be_its_unit(uint8_t unit, TimePoint now) const {
    return unit == asked_->unit || (names_no_unit(unit) && (asked_->is_retry || now >= late_reply_end_));
}

/// Nothing while it cannot be told yet. Of a frame whose end is unknown, only the header is skipped.
std::optional<size_t> MbapLink::pdu_size(Bytes stream) const {
    if (stream.size() <= mbap_header_size) {
        return std::nullopt;
    }
    const size_t stated = word_at(stream, 4) - size_t{1};
    if (settings_.check_header_length) {
        return stated;
    }
    if (!is_to_this_request(stream)) {
        return 0;
    }
    const Extent extent = asked_->rule.measure(stream.subspan(mbap_header_size));
    switch (extent.kind) {
    case Extent::Kind::need_more:
        return std::nullopt;
    case Extent::Kind::known:
        return extent.size;
    case Extent::Kind::open_ended:
        return is_pdu_size(stated) ? stated : 0;
    case Extent::Kind::mismatch:
        break;
    }
    return std::min(stream.size() - mbap_header_size, Pdu::capacity);
}

/// A reply may have stopped short, and been filled up with the beginning of a late one.
bool MbapLink::runs_into_another_reply(Bytes stream, size_t size) const {
    for (size_t at = mbap_header_size; owes_a_reply_ && stream.size() > size && at < size; ++at) {
        const Bytes other = stream.subspan(at);
        if (other.size() >= unit_offset && may_begin_a_reply(other) &&
            (settings_.check_transaction_id || unit_offset + word_at(other, 4) >= other.size())) {
            return true;
        }
    }
    return false;
}

void MbapLink::judge(Bytes stream, size_t size, TimePoint now) {
    const Bytes frame = stream.first(size);
    const uint8_t unit = frame[unit_offset];
    const bool is_to_it = is_to_this_request(frame);
    hides_units_ = hides_units_ || (names_no_unit(unit) && !(is_to_it && unit == asked_->unit));
    quiet_since_ = now;
    if (!is_to_it) {
        return;
    }
    const Bytes pdu = frame.subspan(mbap_header_size);
    if (runs_into_another_reply(stream, size)) {
        is_out_of_step_ = true;
        asked_->reception.fault = Fault::cut_short;
    } else if (const auto fault = may_be_its_unit(unit, now) ? asked_->rule.fault_in(pdu) : Fault::address) {
        asked_->reception.fault = *fault;
    } else {
        asked_->reception.answer = Pdu(pdu);
    }
}

std::optional<Reception> MbapLink::advance(TimePoint now) {
    if (now < deadline()) {
        return std::nullopt;
    }
    Reception& reception = asked_->reception;
    if (asked_->is_broadcast && reception.answer && exception_in(*reception.answer)) {
        reception.answer = exception_reply(asked_->request.function(), ExceptionCode::no_path);
    } else if (asked_->is_broadcast && !reception.answer) {
        // A gateway that passes a broadcast on has nothing to say to it.
        const Reception passed_on{acknowledgement_of(asked_->request).value_or(asked_->request)};
        abandon();
        return passed_on;
    }
    return abandon();
}

TimePoint MbapLink::deadline() const {
    return !asked_ ? never : asked_->reception.answer ? long_ago : asked_->due;
}

Reception MbapLink::abandon() {
    Reception reception = asked_->reception;
    if (!reception.answer) {
        // The rest of a frame that was cut short would be taken from the next.
        is_out_of_step_ = is_out_of_step_ || stream_.size() > most_glitch_bytes;
        append(heard_, stream_);
        reception.heard = heard_;
        reception.fault = reception.fault == Fault::silence ? diagnose() : reception.fault;
    }
    if (!reception.answer || asked_->is_retry) {
        owes_a_reply_ = true;
        late_reply_end_ = reception.late_reply_end;
    }
    asked_.reset();
    return reception;
}

Fault MbapLink::diagnose() const {
    if (stream_.size() > most_glitch_bytes) {
        const bool is_anothers = stream_.size() > unit_offset && stream_[unit_offset] != asked_->unit &&
                                 !names_no_unit(stream_[unit_offset]);
        return is_to_this_request(stream_) && !is_anothers ? Fault::cut_short : Fault::noise;
    }
    if (heard_.size() <= most_glitch_bytes) {
        return Fault::silence;
    }
    const Parsed parsed = parse_mbap_frame(heard_);
    if (!parsed.complete()) {
        return Fault::noise;
    }
    // A late reply to an earlier request says nothing of this one.
    if (may_begin_a_reply(heard_)) {
        return Fault::silence;
    }
    return parsed.frame.address == asked_->unit || names_no_unit(parsed.frame.address) ? Fault::transaction_id
                                                                                       : Fault::address;
}

} // namespace meterbridge
