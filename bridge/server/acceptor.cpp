#include "bridge/server/acceptor.hpp"

#include "bridge/system/clock.hpp"
#include "bridge/system/first_failure.hpp"

#include <algorithm>

namespace meterbridge {
namespace {

constexpr Duration pause_without_descriptors = 100ms;
constexpr int most_accepted_at_once = 16;

} // namespace

Acceptor::Socket::Socket(Acceptor& acceptor, const Binding& where)
    : binding(where), descriptor(listen_on(where)),
      watcher(acceptor.runtime_.loop, descriptor.get(), [&acceptor, this](int) { acceptor.accept_from(*this); }) {
    limit_buffers(descriptor.get());
}

Acceptor::Acceptor(Runtime& runtime, OnAccepted on_accepted)
    : runtime_(runtime), on_accepted_(std::move(on_accepted)),
      pause_(runtime.agenda, [this](TimePoint) { set_accepting(true); }) {}

void Acceptor::bind(const std::vector<Binding>& bindings) {
    // What goes is closed first, since it may stand in the way of what comes.
    sockets_.remove_if(
        [&](const Socket& socket) { return std::count(bindings.begin(), bindings.end(), socket.binding) == 0; });
    FirstFailure failure;
    for (const Binding& binding : bindings) {
        if (std::none_of(sockets_.begin(), sockets_.end(),
                         [&](const Socket& socket) { return socket.binding == binding; })) {
            failure.attempt([&] { sockets_.emplace_back(*this, binding); });
        }
    }
    failure.rethrow();
}

void Acceptor::accept_from(Socket& socket) {
    const TimePoint now = monotonic_now();
    for (int count = 0; count < most_accepted_at_once; ++count) {
        sockaddr_storage peer{};
        socklen_t size = sizeof peer;
        Descriptor accepted(
            accept4(socket.descriptor.get(), reinterpret_cast<sockaddr*>(&peer), &size, SOCK_NONBLOCK | SOCK_CLOEXEC));
        if (!accepted.is_open()) {
            if (const int error = errno; error == EMFILE || error == ENFILE || error == ENOBUFS || error == ENOMEM) {
                runtime_.log.warning("cannot accept a client: " + error_text(error));
                set_accepting(false);
                pause_.set(now + pause_without_descriptors);
            }
            break;
        }
        on_accepted_(socket.binding, std::move(accepted), Endpoint::of(peer), now);
    }
    runtime_.timer.keep_up(now);
}

void Acceptor::set_accepting(bool accepting) {
    for (Socket& socket : sockets_) {
        socket.watcher.watch(accepting ? UV_READABLE : 0);
    }
}

} // namespace meterbridge
