#include "bridge/server/client.hpp"

#include "devices/gateway/narration.hpp"
#include "devices/strings.hpp"

#include <fmt/core.h>

namespace meterbridge {
namespace {

constexpr size_t most_read_at_once = 1024;
constexpr unsigned most_refused_reads_listed = 1000;

/// libuv stops watching a descriptor that waits for nothing, and would then miss a reset. No Modbus client sends urgent
/// data, so waiting for that keeps the watch up.
constexpr int always_watched = UV_PRIORITIZED;

} // namespace

Client::Client(Runtime& runtime, Channel channel, Gateway& gateway, const ListenerConfig& listener, Hooks hooks,
               TimePoint now)
    : channel_(std::move(channel)), watcher_(runtime.loop, channel_.socket.get(), std::move(hooks.on_ready), 0),
      session_(gateway, access_on(listener), listener.framing, std::move(hooks.on_answer)), connected_at_(now),
      last_active_(now) {
    if (identity() != nullptr) {
        session_.set_auditor([this, &log = runtime.log](const AuditEntry& entry) { audit(entry, log); });
    }
    watch();
}

Client::Fate Client::serve(int events, TimePoint now) {
    const bool has_hung_up = (events & (UV_DISCONNECT | always_watched)) != 0;
    if (is_held_ && !has_hung_up) {
        watcher_.watch(always_watched);
        return Fate::stays;
    }
    const bool may_read = has_room_ && ((events & UV_READABLE) != 0 || (events != 0 && channel_.holds_input()));
    if (has_hung_up || (may_read && !receive(now))) {
        return Fate::has_left;
    }
    const uint64_t taken_before = session_.requests_taken();
    Buffer& output = session_.output();
    bool made_room = false;
    do {
        has_room_ = session_.work(now);
        const size_t unsent = output.size();
        if (!send_output()) {
            return Fate::has_left;
        }
        made_room = output.size() < unsent;
        last_active_ = made_room || session_.requests_taken() != taken_before ? now : last_active_;
    } while (!has_room_ && made_room);

    if (session_.is_broken()) {
        return Fate::is_not_modbus;
    }
    if (input_ended_ && output.empty() && !session_.awaits_answer()) {
        return Fate::has_left;
    }
    watch();
    return Fate::stays;
}

/// Input that TLS has already taken from the socket makes nothing readable. A socket is nearly always writable, though,
/// so waiting for that brings the client's next turn.
void Client::watch() {
    const bool wants_input = has_room_ && !input_ended_;
    const bool has_work = !session_.output().empty() || (wants_input && channel_.holds_input());
    watcher_.watch(always_watched | (wants_input ? UV_READABLE : 0) | (has_work ? UV_WRITABLE : 0));
}

bool Client::receive(TimePoint now) {
    std::array<uint8_t, most_read_at_once> received; // NOLINT(cppcoreguidelines-pro-type-member-init): filled by recv
    const ssize_t count = channel_.receive(received);
    if (count < 0) {
        return would_block();
    }
    input_ended_ = count == 0;
    session_.receive(Bytes(received).first(static_cast<size_t>(count)), now);
    return true;
}

bool Client::send_output() {
    Buffer& output = session_.output();
    const ssize_t count = output.empty() ? 0 : channel_.send(output);
    if (count < 0) {
        return would_block();
    }
    drop_front(output, static_cast<size_t>(count));
    return true;
}

void Client::take_leave() {
    send_output();
    channel_.take_leave();
}

Access Client::access_on(const ListenerConfig& listener) const {
    return listener.access_for(peer().address, identity() != nullptr ? identity()->role : std::nullopt);
}

std::string Client::name() const {
    return peer().address.text() + (identity() != nullptr ? " " + in_quotes(identity()->name) : "");
}

void Client::audit(const AuditEntry& entry, Logger& log) {
    const auto& role = identity()->role;
    const std::string who = fmt::format("{} client {} ({})", entry.is_refused ? "refused" : "allowed", name(),
                                        role ? "role " + in_quotes(*role) : "no role");
    const Pdu& pdu = entry.request.pdu;
    // A client that keeps polling what it may not see must not crowd the writes out of the log.
    if (entry.is_refused && changes_nothing(pdu) && ++refused_reads_ > most_refused_reads_listed) {
        log.info(who + ": a further read");
        return;
    }
    const uint8_t asked = entry.request.address;
    log.write(fmt::format("{}: unit {}{}, {}", who, entry.unit,
                          asked == entry.unit ? "" : fmt::format(" (asked as {})", asked),
                          is_well_formed(pdu, {.check_length = false})
                              ? describe_request(pdu)
                              : fmt::format("a malformed request of function 0x{:02X}", pdu.function())));
}

} // namespace meterbridge
