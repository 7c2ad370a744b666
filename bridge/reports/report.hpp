#pragma once

// A report is a part of the recorder's file as CSV or JSON, for a command or the status server. It blocks while it
// reads, and throws FileError.

#include "bridge/reports/text_stream.hpp"
#include "devices/energy/ledger.hpp"

#include <stdexcept>

namespace meterbridge {

class RecordReader;

enum class ReportFormat : uint8_t { json, csv };

/// A report was asked of something that does not exist. It is thrown before there is any text.
struct NothingToReport : std::runtime_error {
    using std::runtime_error::runtime_error;
};

/// What a report reads. All reports that share it must be run by one thread at a time.
struct ReportSources {
    std::shared_ptr<const Ledger> ledger;
    std::shared_ptr<RecordReader> file;

    /// Throws NothingToReport, with the nearest name, unless the device is recorded or once was.
    void require_device(const std::string& name) const;
};

std::shared_ptr<RecordReader> open_records(const std::string& path);

} // namespace meterbridge
