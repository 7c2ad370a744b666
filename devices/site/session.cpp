#include "devices/site/session.hpp"

namespace meterbridge {
namespace {

constexpr size_t most_pending = 32;
constexpr size_t most_unsent_bytes = 4096;

} // namespace

Session::Session(Gateway& gateway, const Access& access, std::function<void()> on_answer)
    : gateway_(gateway), access_(access), on_answer_(std::move(on_answer)), requests_(access.framing) {}

Session::~Session() {
    for (size_t line = 0; awaits_answer() && line < gateway_.site().lines.size(); ++line) {
        gateway_.line(line).cancel(this);
    }
}

/// RTU frames have no transaction id, so their answers must not overtake each other.
bool Session::has_room() const {
    return output_.size() < most_unsent_bytes && pending_.size() < (access_.framing == Framing::tcp ? most_pending : 1);
}

bool Session::work(TimePoint now) {
    while (has_room()) {
        const auto frame = requests_.next();
        if (!frame) {
            return true;
        }
        take(*frame, now);
    }
    return false;
}

void Session::take(const Frame& frame, TimePoint now) {
    const auto tag = static_cast<uint32_t>(++requests_taken_);
    Dispatch plan = dispatch(frame);
    if (plan.failure) {
        answer(frame, exception_reply(frame.pdu.function(), exception_for(*plan.failure)));
    } else if (!plan.lines.empty()) {
        pending_.push_back({tag, frame, plan.lines.size()});
        plan.request.from = this;
        plan.request.tag = tag;
        plan.request.waited = now - received_at_;
        for (const size_t line : plan.lines) {
            gateway_.line(line).submit(plan.request, now);
        }
    } else if (const Route& route = gateway_.route(access_, frame.address); route.kind == Route::Kind::map) {
        answer(frame, gateway_.map(route.index).answer(frame.pdu, now));
    } else {
        answer(frame, gateway_.meter(route.index).uniform_map().answer(frame.pdu, controls_[frame.address], now));
    }
}

Session::Dispatch Session::dispatch(const Frame& frame) const {
    const SiteConfig& site = gateway_.site();
    const Route& route = gateway_.route(access_, frame.address);
    switch (route.kind) {
    case Route::Kind::virtual_unit:
        return {writes_only_control(frame.pdu) ? std::nullopt : objection_to(frame.pdu)};
    case Route::Kind::map: {
        const auto objection = objection_to(frame.pdu);
        const auto write = objection ? std::nullopt : gateway_.map(route.index).write_through(frame.pdu);
        if (!write) {
            return {objection};
        }
        const DeviceConfig& device = site.devices[write->device];
        return to_device(device.line, device.address, write->request, 0ns);
    }
    case Route::Kind::device: {
        const DeviceConfig& device = site.devices[route.index];
        return to_device(device.line, device.address, frame.pdu, device.cache);
    }
    case Route::Kind::line:
        return to_device(route.index, frame.address, frame.pdu, Duration::max());
    case Route::Kind::broadcast:
        if (const auto objection = objection_to(frame.pdu); objection || !acknowledgement_of(frame.pdu)) {
            return {objection.value_or(Failure::no_route)};
        }
        return {std::nullopt, broadcast_lines(site, access_.line), {.pdu = frame.pdu, .broadcast = true}};
    case Route::Kind::none:
        break;
    }
    return {Failure::no_route};
}

Session::Dispatch Session::to_device(size_t line, uint8_t address, const Pdu& pdu, Duration max_age) const {
    const Dialect& dialect = gateway_.site().lines[line].settings.device(address).dialect;
    return {objection_to(pdu, dialect), {line}, {.address = address, .pdu = pdu, .max_age = max_age}};
}

std::optional<Failure> Session::objection_to(const Pdu& request, const Dialect& dialect) const {
    if (access_.read_only && !changes_nothing(request, dialect)) {
        return Failure::forbidden;
    }
    return is_well_formed(request, dialect) ? std::nullopt : std::optional(Failure::malformed);
}

void Session::set_access(const Access& access) {
    access_ = access;
    for (size_t line = 0; awaits_answer() && line < gateway_.site().lines.size(); ++line) {
        gateway_.line(line).withdraw(this, [&](const Request& waiting) -> std::optional<Failure> {
            const Dispatch plan = dispatch(find_pending(waiting.tag)->asked);
            const bool goes_there_still = std::count(plan.lines.begin(), plan.lines.end(), line) != 0 &&
                                          plan.request.address == waiting.address && plan.request.pdu == waiting.pdu &&
                                          plan.request.broadcast == waiting.broadcast;
            return plan.failure || goes_there_still ? plan.failure : Failure::no_route;
        });
    }
}

std::vector<Session::Pending>::iterator Session::find_pending(uint32_t tag) {
    return std::find_if(pending_.begin(), pending_.end(), [&](const Pending& pending) { return pending.tag == tag; });
}

void Session::answer(const Frame& asked, const Pdu& reply) {
    append_frame(output_, access_.framing, asked.address, reply, asked.transaction);
}

void Session::on_outcome(uint32_t tag, const Outcome& outcome, TimePoint /*now*/) {
    const auto pending = find_pending(tag);
    // A broadcast is acknowledged if it went out on any line.
    if (!pending->best || pending->best->failure) {
        pending->best = outcome;
    }
    if (--pending->outcomes_due != 0) {
        return;
    }
    Pdu& reply = pending->best->reply;
    // The acknowledgement of a write through a map must name the map's address, not the device's.
    if (reply.function() == fc::write_register || reply.function() == fc::write_registers) {
        reply.set_word(1, pending->asked.pdu.word(1));
    }
    answer(pending->asked, reply);
    pending_.erase(pending);
    on_answer_();
}

} // namespace meterbridge
