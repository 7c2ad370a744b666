#include "bridge/reports/report.hpp"

#include "bridge/recorder/record_reader.hpp"
#include "devices/strings.hpp"

#include <algorithm>
#include <fmt/core.h>

namespace meterbridge {

void ReportSources::require_device(const std::string& name) const {
    const Ledger::Account* account = ledger->find(name);
    if (account != nullptr && (account->is_recorded || !account->terms.empty())) {
        return;
    }
    const std::vector<std::string> stored = file->devices();
    if (std::find(stored.begin(), stored.end(), name) != stored.end()) {
        return;
    }
    if (account != nullptr) {
        throw NothingToReport(
            fmt::format("device {} is not recorded: it has no profile, or has record = false", in_quotes(name)));
    }
    std::vector<std::string_view> names;
    for (const Ledger::Account& other : ledger->accounts()) {
        names.emplace_back(other.name);
    }
    throw NothingToReport(fmt::format("there is no device {}{}", in_quotes(name), suggestion(name, names)));
}

std::shared_ptr<RecordReader> open_records(const std::string& path) {
    return std::make_shared<RecordReader>(path);
}

} // namespace meterbridge
