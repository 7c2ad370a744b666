#include "devices/gateway/dispatcher.hpp"

namespace meterbridge {
namespace {

/// Within the time-out of a second that most clients have.
constexpr Duration longest_deferral = 800ms;
constexpr Duration pause_while_deferred = 2ms;

/// The acknowledgement of a write through a map must name the map's address, not the device's.
void readdress(Pdu& reply, const Pdu& asked) {
    constexpr std::array writes{fc::write_coil, fc::write_register, fc::write_coils, fc::write_registers};
    if (std::find(writes.begin(), writes.end(), reply.function()) != writes.end()) {
        reply.set_word(1, asked.word(1));
    }
}

} // namespace

Dispatcher::Dispatcher(Gateway& gateway, Access access, Framing framing, Master& master)
    : gateway_(gateway), access_(std::move(access)), framing_(framing), master_(master),
      ask_again_(gateway.agenda(), [this](TimePoint now) {
          const auto deferred = std::move(deferred_);
          pass_on(deferred->asked, destination_of(deferred->asked), deferred->received, now);
      }) {}

Dispatcher::Destination Dispatcher::destination_of(const Frame& request) const {
    const auto id = access_.unit_meant(request.address);
    // What a client may not reach is refused before anything shows whether it exists.
    if (!access_.granted[id.value_or(request.address)]) {
        return {nullptr, id.value_or(request.address), Failure::forbidden};
    }
    Unit* unit = id ? gateway_.units().find(access_.line, *id) : nullptr;
    if (unit == nullptr) {
        return {unit, request.address, Failure::no_route};
    }
    if (access_.read_only && !unit->allows_read_only(request.pdu)) {
        return {unit, *id, Failure::forbidden};
    }
    return {unit, *id, unit->accepts(request.pdu) ? std::nullopt : std::optional(Failure::malformed)};
}

void Dispatcher::dispatch(const Frame& request, TimePoint received, TimePoint now) {
    const Destination destination = destination_of(request);
    const bool is_refused = destination.failure == Failure::forbidden;
    const bool is_harmless =
        destination.failure ? changes_nothing(request.pdu) : destination.unit->allows_read_only(request.pdu);
    if (is_refused || !is_harmless) {
        master_.on_audit({request, destination.id, is_refused});
    }
    pass_on(request, destination, received, now);
}

void Dispatcher::pass_on(const Frame& request, const Destination& destination, TimePoint received, TimePoint now) {
    const auto [unit, id, failure] = destination;
    const bool is_broadcast = request.address == 0 && (unit == nullptr || unit->is_broadcast());
    if (failure) {
        answer(request, is_broadcast, exception_reply(request.pdu.function(), exception_for(*failure)));
    } else if (auto forwarding = unit->forwarding(request.pdu)) {
        forwarded_.push_back({++last_tag_, request, is_broadcast, forwarding->lines.size()});
        forwarding->request.from = this;
        forwarding->request.tag = last_tag_;
        forwarding->request.priority = access_.is_urgent ? Priority::urgent : Priority::client;
        forwarding->request.waited = now - received;
        for (const size_t line : forwarding->lines) {
            gateway_.line(line).submit(forwarding->request, now);
        }
    } else if (const Answer given = unit->answer(request.pdu, kept_[id], now);
               given.is_provisional && now < received + longest_deferral) {
        deferred_ = std::make_unique<Deferred>(Deferred{request, received});
        ask_again_.set(now + pause_while_deferred);
    } else {
        answer(request, is_broadcast, given.reply);
    }
}

void Dispatcher::cancel() {
    for (size_t line = 0; !forwarded_.empty() && line < gateway_.site().lines.size(); ++line) {
        gateway_.line(line).cancel(this);
    }
    forwarded_.clear();
    deferred_.reset();
    ask_again_.set(never);
}

void Dispatcher::set_access(Access access) {
    access_ = std::move(access);
    for (size_t line = 0; !forwarded_.empty() && line < gateway_.site().lines.size(); ++line) {
        gateway_.line(line).withdraw(this, [&](const Request& waiting) -> std::optional<Failure> {
            const Frame& asked = find_forwarded(waiting.tag)->asked;
            const auto [unit, id, failure] = destination_of(asked);
            const auto way = failure ? std::nullopt : unit->forwarding(asked.pdu);
            const bool goes_there_still = way && std::count(way->lines.begin(), way->lines.end(), line) != 0 &&
                                          way->request.address == waiting.address && way->request.pdu == waiting.pdu &&
                                          way->request.broadcast == waiting.broadcast;
            return failure || goes_there_still ? failure : Failure::no_route;
        });
    }
}

std::vector<Dispatcher::Forwarded>::iterator Dispatcher::find_forwarded(uint32_t tag) {
    return std::find_if(forwarded_.begin(), forwarded_.end(), [&](const Forwarded& other) { return other.tag == tag; });
}

void Dispatcher::answer(const Frame& asked, bool is_broadcast, const Pdu& reply) {
    const bool is_withheld =
        (is_broadcast && framing_ != Framing::tcp) || (access_.is_silent_on_failure && is_gateway_failure(reply));
    master_.on_answer(asked, is_withheld ? nullptr : &reply);
}

/// It may come in the middle of a reload, when there are no units.
void Dispatcher::on_outcome(uint32_t tag, const Outcome& outcome, TimePoint /*now*/) {
    const auto forwarded = find_forwarded(tag);
    // A broadcast is acknowledged if it went out on any line.
    if (!forwarded->best || forwarded->best->failure) {
        forwarded->best = outcome;
    }
    if (--forwarded->outcomes_due == 0) {
        readdress(forwarded->best->reply, forwarded->asked.pdu);
        answer(forwarded->asked, forwarded->is_broadcast, forwarded->best->reply);
        forwarded_.erase(forwarded);
    }
}

} // namespace meterbridge
