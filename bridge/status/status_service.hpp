#pragma once

#include "bridge/services/service.hpp"

namespace meterbridge {

/// The page, the JSON and the metrics.
std::unique_ptr<Service> make_status_service(const ServiceContext& context);

} // namespace meterbridge
