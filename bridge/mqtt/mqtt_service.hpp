#pragma once

#include "bridge/services/service.hpp"

namespace meterbridge {

struct MqttStatus {
    std::string broker;
    bool is_connected = false;
    std::string problem; ///< why not
    uint64_t published = 0;
};

/// Publishes the devices' samples and records.
class MqttService : public Service {
public:
    /// Nothing while it is off.
    virtual std::optional<MqttStatus> status() const = 0;
};

std::unique_ptr<Service> make_mqtt_service(const ServiceContext& context);

/// Nothing while it is off, and in a build without it.
inline std::optional<MqttStatus> mqtt_status(const std::vector<std::unique_ptr<Service>>& services) {
    for (const auto& service : services) {
        if (const auto* mqtt = dynamic_cast<const MqttService*>(service.get())) {
            return mqtt->status();
        }
    }
    return std::nullopt;
}

} // namespace meterbridge
