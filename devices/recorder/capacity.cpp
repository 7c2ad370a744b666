#include "devices/recorder/capacity.hpp"

#include "devices/recorder/stored_record.hpp"

#include <algorithm>

namespace meterbridge {
namespace {

constexpr uint64_t largest_write_ahead_log = uint64_t{4} << 20;
constexpr uint64_t empty_file_bytes = uint64_t{96} << 10;
constexpr uint64_t usable_page_bytes = 4088;

// What a record takes: a byte for each column and a few for its keys, its values, and its entries in two indexes.
constexpr uint64_t bare_row_bytes = 152;
constexpr uint64_t value_bytes = 4;
constexpr uint64_t counter_bytes = 5;
constexpr uint64_t index_bytes = 36;

uint64_t record_bytes(const DeviceConfig& device) {
    uint64_t row = bare_row_bytes;
    for (size_t quantity = 0; quantity < sample_quantities.size(); ++quantity) {
        if (device.offers(quantity)) {
            row += is_counter(quantity) ? counter_bytes : 3 * value_bytes;
        }
    }
    return page_bytes / (usable_page_bytes / row) + index_bytes;
}

} // namespace

uint64_t room_for_wal(uint64_t max_bytes) {
    return std::min(largest_write_ahead_log, max_bytes / 8);
}

uint64_t room_for_tables(uint64_t max_bytes) {
    return max_bytes - room_for_wal(max_bytes);
}

std::optional<uint64_t> days_that_fit(const SiteConfig& site, Duration interval, uint64_t max_bytes) {
    uint64_t bytes_a_day = 0;
    for (const DeviceConfig& device : site.devices) {
        if (device.recording.is_on) {
            const auto records = static_cast<uint64_t>(24h / std::max(interval, device.poll_interval));
            bytes_a_day += (records + 1) * record_bytes(device);
        }
    }
    if (bytes_a_day == 0) {
        return std::nullopt;
    }
    return (std::max(room_for_tables(max_bytes), empty_file_bytes) - empty_file_bytes) / bytes_a_day;
}

} // namespace meterbridge
