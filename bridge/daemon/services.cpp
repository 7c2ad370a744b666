#include "bridge/daemon/services.hpp"

#include "bridge/features.hpp"
#include "bridge/mqtt/mqtt_service.hpp"
#include "bridge/recorder/recorder_service.hpp"
#include "bridge/status/status_service.hpp"

namespace meterbridge {

std::vector<std::unique_ptr<Service>> make_services(const ServiceContext& context) {
    std::vector<std::unique_ptr<Service>> services;
    if constexpr (feature::recorder.is_built) {
        services.push_back(make_recorder_service(context));
    }
    if constexpr (feature::mqtt.is_built) {
        services.push_back(make_mqtt_service(context));
    }
    if constexpr (feature::status.is_built) {
        services.push_back(make_status_service(context));
    }
    return services;
}

} // namespace meterbridge
