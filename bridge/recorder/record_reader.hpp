#pragma once

#include "bridge/recorder/file_error.hpp"
#include "devices/recorder/record_store.hpp"

#include <functional>
#include <memory>

namespace meterbridge {

class Database;

/// What is left to read of a span of time, ends included.
struct TimeRange {
    UnixTime from = 0;
    UnixTime to = std::numeric_limits<UnixTime>::max();
    int64_t after_id = 0; ///< of those at `from`, which have been read
};

struct RecordQuery {
    ArchiveKey key;
    TimeRange range{};
    Statistic statistic = Statistic::mean; ///< a record that has only one shows its mean
    int64_t step = 0;                      ///< thins out to records at least so many seconds apart
    /// The others are left absent, which is faster.
    std::bitset<sample_quantities.size()> quantities = ~std::bitset<sample_quantities.size()>{};
};

struct DeviceRecord {
    std::string device;
    StoredRecord record;
};

/// Reads the recorder's file on a connection of its own, whether or not a bridge is writing it. It blocks, so it is not
/// for the loop, and serves one thread at a time. All of it throws FileError.
class RecordReader {
public:
    explicit RecordReader(const std::string& path);
    ~RecordReader();
    RecordReader(const RecordReader&) = delete;
    RecordReader& operator=(const RecordReader&) = delete;

    /// All that were ever recorded, by name.
    std::vector<std::string> devices();
    size_t count(const ArchiveKey& key);

    /// The meter, if the file has any of its records; else the recorder.
    Origin usual_origin(const std::string& device, Archive archive);

    // These give the next few by time, oldest first, and move the range on; none at its end. The file is not held in
    // between, so a slow consumer costs the writer nothing.

    std::vector<StoredRecord> next_records(RecordQuery& query, size_t most);
    std::vector<Event> next_events(const std::string& device, TimeRange& range, size_t most);

    /// The log and the daily records as one, by time, with their counters alone. Those without any are left out.
    void visit_readings(const std::string& device, Origin origin, TimeRange range,
                        const std::function<void(const StoredRecord&)>& visit);

    /// The time of the last of these readings at or before `time`, and of the first at or after it.
    std::optional<UnixTime> reading_before(const std::string& device, Origin origin, UnixTime time);
    std::optional<UnixTime> reading_after(const std::string& device, Origin origin, UnixTime time);

    /// The recorder's own log records of all devices, with their means, in the order of storing.
    std::vector<DeviceRecord> records_after(int64_t id, size_t most);

    Page page(const PageKey& key);

    /// Back from the newest at or before `until`, or from the newest of all for 0.
    std::vector<Event> newest_events(const std::string& device, UnixTime until, uint64_t skip, size_t most);

private:
    std::unique_ptr<Database> file_;
};

} // namespace meterbridge
