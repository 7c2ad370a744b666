#pragma once

namespace meterbridge {

constexpr const char* version = METERBRIDGE_VERSION;

} // namespace meterbridge
