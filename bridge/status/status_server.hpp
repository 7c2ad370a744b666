#pragma once

#include "bridge/status/snapshot.hpp"
#include "bridge/system/mailbox.hpp"
#include "bridge/system/sockets.hpp"

struct MHD_Daemon;

namespace meterbridge {

/// Serves the page, the JSON and the metrics from a thread of its own. The loop only hands it a snapshot.
class StatusServer {
public:
    static constexpr size_t most_descriptors = 40;

    /// Throws std::runtime_error. `make_snapshot` is called on the loop.
    StatusServer(Mailbox& mailbox, const Binding& binding, std::function<Snapshot()> make_snapshot);
    ~StatusServer();
    StatusServer(const StatusServer&) = delete;
    StatusServer& operator=(const StatusServer&) = delete;

    const Binding& binding() const { return binding_; }

private:
    class Responder;

    Binding binding_;
    std::shared_ptr<Responder> responder_;
    MHD_Daemon* http_ = nullptr;
};

} // namespace meterbridge
