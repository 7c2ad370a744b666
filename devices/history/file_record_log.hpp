#pragma once

#include "devices/history/indexed_log.hpp"

namespace meterbridge {

/// A log that is read with function 14. Record 0 is the newest, so all move up when the meter logs.
class FileRecordLog final : public IndexedLog {
public:
    using IndexedLog::IndexedLog;

private:
    Task<Survey> survey(const RecordLayout& layout, bool may_continue) override;
    Task<std::map<size_t, Buffer>> read_around(size_t index) override;
    bool records_move() const override { return true; }

    Task<size_t> find_count(const RecordLayout& layout, size_t guess);

    /// Empty past the end.
    Task<Buffer> read_record(const RecordLayout& layout, size_t index);

    Buffer newest_;
};

} // namespace meterbridge
