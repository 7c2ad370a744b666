#pragma once

#include "devices/site/site_config.hpp"

namespace meterbridge {

constexpr uint64_t page_bytes = 4096;

/// Of a file's limit, what is left for its write-ahead log, and for its tables.
uint64_t room_for_wal(uint64_t max_bytes);
uint64_t room_for_tables(uint64_t max_bytes);

/// About how many days of the recorder's records fit in a file of that size, on values that vary as real ones do. The
/// meters' own logs come on top. Nothing if no device is recorded.
std::optional<uint64_t> days_that_fit(const SiteConfig& site, Duration interval, uint64_t max_bytes);

} // namespace meterbridge
