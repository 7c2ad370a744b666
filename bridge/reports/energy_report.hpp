#pragma once

#include "bridge/reports/report.hpp"

namespace meterbridge {

struct EnergyQuery {
    Period period;
    Division by = Division::none;
    std::optional<std::string> device{}; ///< else all
    ReportFormat format = ReportFormat::csv;
};

/// What each device used, by device and then by time.
TextStream energy_report(const ReportSources& sources, const EnergyQuery& query);

} // namespace meterbridge
