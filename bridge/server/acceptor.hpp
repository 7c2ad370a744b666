#pragma once

#include "bridge/system/runtime.hpp"
#include "bridge/system/sockets.hpp"

#include <list>

namespace meterbridge {

/// The listening sockets.
class Acceptor {
public:
    using OnAccepted = std::function<void(const Binding&, Descriptor, const Endpoint& peer, TimePoint)>;

    Acceptor(Runtime& runtime, OnAccepted on_accepted);

    /// Sockets that are still wanted stay open. Throws std::runtime_error, once it has opened all that it can.
    void bind(const std::vector<Binding>& bindings);

private:
    struct Socket {
        Socket(Acceptor& acceptor, const Binding& where);

        Binding binding;
        Descriptor descriptor;
        Watcher watcher;
    };

    void accept_from(Socket& socket);
    void set_accepting(bool accepting);

    Runtime& runtime_;
    OnAccepted on_accepted_;
    std::list<Socket> sockets_;
    Agenda::Alarm pause_;
};

} // namespace meterbridge
