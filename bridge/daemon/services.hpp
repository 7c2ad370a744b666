#pragma once

#include "bridge/services/service.hpp"

namespace meterbridge {

/// All that this build has. Each may use those before it.
std::vector<std::unique_ptr<Service>> make_services(const ServiceContext& context);

} // namespace meterbridge
