#pragma once

#include "bridge/recorder/recorder_status.hpp"
#include "bridge/services/service.hpp"

namespace meterbridge {

/// What other services may ask of the recorder, on the loop. They read its file with a RecordReader.
class RecorderService : public Service {
public:
    /// Nothing while it is off.
    virtual std::optional<RecorderStatus> status() const = 0;

    /// It is called once the file is open and after each write to it, for as long as the service lasts.
    virtual void subscribe(std::function<void()> on_stored) = 0;

    /// The id of the last record that a consumer has dealt with. A new bookmark begins after all that is stored.
    /// Nothing until the file has it, which subscribers hear of.
    virtual std::optional<int64_t> bookmark(const std::string& name) = 0;

    /// It reaches the file within seconds, and at a stop.
    virtual void move_bookmark(const std::string& name, int64_t id) = 0;
};

std::unique_ptr<Service> make_recorder_service(const ServiceContext& context);

/// Nothing in a build without it.
inline RecorderService* find_recorder(const ServiceContext& context) {
    for (const auto& service : context.services) {
        if (auto* recorder = dynamic_cast<RecorderService*>(service.get())) {
            return recorder;
        }
    }
    return nullptr;
}

} // namespace meterbridge
