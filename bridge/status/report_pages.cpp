#include "bridge/status/report_pages.hpp"

#include "bridge/features.hpp"
#include "bridge/recorder/file_error.hpp"
#include "bridge/reports/energy_report.hpp"
#include "bridge/reports/history_report.hpp"
#include "bridge/status/parameters.hpp"
#include "bridge/status/streaming.hpp"
#include "devices/strings.hpp"

#include <algorithm>
#include <fmt/core.h>

namespace meterbridge {
namespace {

ReportFormat format_in(const Parameters& given) {
    return given.choice("format", {"json", "csv"}).value_or(0) == 0 ? ReportFormat::json : ReportFormat::csv;
}

std::vector<size_t> quantities_in(const std::string& list) {
    std::vector<size_t> quantities;
    for (const std::string_view name : split(list, ',')) {
        const auto quantity = find_sample_quantity(name);
        if (!quantity) {
            std::vector<std::string_view> names(sample_quantities.size());
            std::transform(sample_quantities.begin(), sample_quantities.end(), names.begin(),
                           [](const SampleQuantity& known) { return known.name; });
            throw BadParameter(
                fmt::format("quantities: no {} is recorded{}", in_quotes(name), suggestion(name, names)));
        }
        if (std::find(quantities.begin(), quantities.end(), *quantity) == quantities.end()) {
            quantities.push_back(*quantity);
        }
    }
    return quantities;
}

HistoryQuery history_query_in(const HttpRequest& request) {
    const Parameters given(request,
                           {"device", "from", "to", "what", "source", "statistic", "quantities", "step", "format"});
    HistoryQuery query{.device = given.text("device").value_or(""),
                       .archive = all_archives[given.choice("what", {"log", "daily", "events"}).value_or(0)],
                       .period = {given.time("from").value_or(0), given.time("to").value_or(INT64_MAX)},
                       .statistic = static_cast<Statistic>(
                           given.choice("statistic", {statistic_names.begin(), statistic_names.end()}).value_or(0)),
                       .step = given.seconds("step").value_or(0),
                       .format = format_in(given)};
    if (const auto source = given.choice("source", {"meter", "recorder"})) {
        query.origin = *source == 0 ? Origin::meter : Origin::recorder;
    }
    if (const auto list = given.text("quantities")) {
        query.quantities = quantities_in(*list);
    }
    if (query.device.empty()) {
        throw BadParameter("device is missing; ask such as /api/history?device=incomer&from=2026-01-31");
    }
    if (query.period.from > query.period.to) {
        throw BadParameter("to must not be before from");
    }
    return query;
}

EnergyQuery energy_query_in(const HttpRequest& request) {
    const Parameters given(request, {"from", "to", "by", "device", "format"});
    const auto from = given.time("from");
    const auto to = given.time("to");
    if (!from || !to) {
        throw BadParameter("from and to are needed; ask such as /api/energy?from=2026-01-01&to=2026-02-01");
    }
    if (*from >= *to) {
        throw BadParameter("to must be after from");
    }
    const auto by = given.choice("by", {"day", "month"});
    return {.period = {*from, *to},
            .by = !by        ? Division::none
                  : *by == 0 ? Division::day
                             : Division::month,
            .device = given.text("device"),
            .format = format_in(given)};
}

/// `make_report` takes the query that `read_query` gives.
template <typename ReadQuery, typename MakeReport>
HttpResponse report_response(const HttpRequest& request, ReadQuery read_query, MakeReport make_report) {
    const auto refusal = [](unsigned status, const std::string& cause) {
        return HttpResponse{.status = status, .body = printable(cause) + "\n"};
    };
    if constexpr (feature::recorder.is_built) {
        try {
            const auto query = read_query(request);
            const bool is_csv = query.format == ReportFormat::csv;
            HttpResponse response =
                streamed(is_csv ? "text/csv; charset=utf-8" : "application/json", make_report(query));
            response.file_name = is_csv ? request.path.substr(request.path.rfind('/') + 1) + ".csv" : "";
            return response;
        } catch (const BadParameter& error) {
            return refusal(400, error.what());
        } catch (const NothingToReport& error) {
            return refusal(404, error.what());
        } catch (const FileError& error) {
            return refusal(503, error.what());
        }
    } else {
        return refusal(404, "this needs the recorder: " + feature::recorder.lack());
    }
}

} // namespace

void ReportPages::configure(const std::string& path, const SiteConfig& site) {
    auto ledger = path.empty() ? nullptr : std::make_shared<const Ledger>(site);
    const std::lock_guard lock(mutex_);
    path_ = path;
    ledger_ = std::move(ledger);
    file_.reset();
}

HttpResponse ReportPages::history(const HttpRequest& request) {
    return report_response(request, history_query_in,
                           [&](const auto& query) { return history_report(open_books(), query); });
}

HttpResponse ReportPages::energy(const HttpRequest& request) {
    return report_response(request, energy_query_in,
                           [&](const auto& query) { return energy_report(open_books(), query); });
}

ReportSources ReportPages::open_books() {
    std::unique_lock lock(mutex_);
    ReportSources sources{ledger_, file_.lock()};
    if (!sources.ledger) {
        throw NothingToReport("there are no records, since the config has no [recorder]");
    }
    if constexpr (feature::recorder.is_built) {
        if (!sources.file) {
            const std::string path = path_;
            lock.unlock();
            sources.file = open_records(path);
            lock.lock();
            file_ = path == path_ ? sources.file : nullptr;
        }
    }
    return sources;
}

} // namespace meterbridge
