#pragma once

#include "bridge/http/message.hpp"
#include "bridge/reports/report.hpp"

#include <mutex>

namespace meterbridge {

/// Serves /api/history and /api/energy from the recorder's file.
class ReportPages {
public:
    /// For the loop. The path is empty while there is no recorder.
    void configure(const std::string& path, const SiteConfig& site);

    // For the server's one worker, which also reads the responses' pieces. They block on the file.
    HttpResponse history(const HttpRequest& request);
    HttpResponse energy(const HttpRequest& request);

private:
    ReportSources open_books();

    std::mutex mutex_; ///< never held while the file is used
    std::string path_;
    std::shared_ptr<const Ledger> ledger_;
    std::weak_ptr<RecordReader> file_; ///< the responses under way share it, so that slow clients cost little
};

} // namespace meterbridge
