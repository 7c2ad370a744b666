#pragma once

#include "bridge/reports/report.hpp"

namespace meterbridge {

struct HistoryQuery {
    std::string device;
    Archive archive = Archive::log;
    std::optional<Origin> origin{}; ///< else the meter, while the file has a copy of its log that is kept up
    Period period{};                ///< ends included
    Statistic statistic = Statistic::mean;
    int64_t step = 0;                 ///< the least seconds between two records
    std::vector<size_t> quantities{}; ///< of the sample; else all, and the coverage
    ReportFormat format = ReportFormat::json;
};

/// A device's records or events, oldest first.
TextStream history_report(const ReportSources& sources, HistoryQuery query);

} // namespace meterbridge
