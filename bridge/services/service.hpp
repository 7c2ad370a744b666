#pragma once

#include "bridge/config/config.hpp"
#include "bridge/ports/line_driver.hpp"
#include "bridge/ports/serial_listener.hpp"
#include "bridge/server/server.hpp"
#include "bridge/services/frame_note.hpp"

namespace meterbridge {

class Service;

/// The parts of the running bridge that a service may use, on the loop.
struct ServiceContext {
    Runtime& runtime;
    Gateway& gateway;
    const Server& server;
    const std::vector<std::unique_ptr<LineDriver>>& drivers; ///< by line
    const std::vector<std::unique_ptr<SerialListener>>& serial_listeners;
    const std::deque<FrameNote>& recent_frames;
    const std::vector<std::unique_ptr<Service>>& services;
};

/// A part of the daemon that the config turns on, and that a build may lack. While off, it holds nothing.
///
/// The configs that it is given may be without their site, which is the gateway's.
class Service {
public:
    Service() = default;
    virtual ~Service() = default;
    Service(const Service&) = delete;
    Service& operator=(const Service&) = delete;

    /// Gives up what this config has no use for, such as an address that a listener is to take.
    virtual void release(const Config& /*config*/) {}

    /// The part of a change of config that can fail. If any service throws std::runtime_error, all get the old config
    /// again.
    virtual void prepare(const Config& /*config*/) {}

    /// Once the gateway has the new site, and with it new sources.
    virtual void configure(const Config& /*config*/) {}

    /// Once the loop has ended, while the services that this one uses are still there.
    virtual void stop() {}

    /// How many descriptors the clients must leave to it.
    virtual size_t descriptors(const Config& /*config*/) const { return 0; }

    /// For the log, after a start or a reload; empty while it is off.
    virtual std::string announcement() const { return ""; }
};

} // namespace meterbridge
