#include "bridge/reports/history_report.hpp"

#include "bridge/recorder/record_reader.hpp"
#include "bridge/system/clock.hpp"
#include "devices/profile/number_text.hpp"
#include "devices/strings.hpp"

#include <fmt/core.h>
#include <numeric>
#include <utility>

namespace meterbridge {
namespace {

constexpr size_t records_in_a_page = 16;

/// Writes the same cells as CSV or as JSON, where an empty one is left out.
class RowWriter {
public:
    explicit RowWriter(ReportFormat format) : is_csv_(format == ReportFormat::csv) {}

    void begin(UnixTime time) {
        text_ += is_csv_ ? iso_time(time) : fmt::format("{}\n{{\"time\":{}", is_first_ ? "" : ",", time);
        is_first_ = false;
    }

    void number(std::string_view name, Number value) { cell(name, number_text(value), ""); }

    /// For our own words, which need no escaping.
    void word(std::string_view name, std::string_view value) { cell(name, value, "\""); }

    void end() { text_ += is_csv_ ? '\n' : '}'; }
    std::string take() { return std::exchange(text_, {}); }

private:
    void cell(std::string_view name, std::string_view value, std::string_view quote) {
        if (is_csv_) {
            text_.append(",").append(value);
        } else if (!value.empty()) {
            text_.append(",\"").append(name).append("\":").append(quote).append(value).append(quote);
        }
    }

    bool is_csv_;
    bool is_first_ = true;
    std::string text_;
};

class HistoryPager {
public:
    HistoryPager(ReportSources sources, HistoryQuery query, Origin origin)
        : sources_(std::move(sources)), query_(std::move(query)),
          writer_(query_.format), left_{.key = {query_.device, origin, query_.archive},
                                        .range = {query_.period.from, query_.period.to},
                                        .statistic = query_.statistic,
                                        .step = query_.step},
          has_coverage_(query_.quantities.empty() && origin == Origin::recorder),
          names_statistic_(query_.statistic != Statistic::mean && origin == Origin::meter) {
        if (query_.quantities.empty()) {
            query_.quantities.resize(sample_quantities.size());
            std::iota(query_.quantities.begin(), query_.quantities.end(), 0);
        }
        left_.quantities.reset();
        for (const size_t quantity : query_.quantities) {
            left_.quantities.set(quantity);
        }
    }

    std::string heading() const {
        if (query_.format == ReportFormat::json) {
            return fmt::format(R"({{"device":{},"source":"{}","records":[)", json_text(query_.device),
                               origin_name(left_.key.origin));
        }
        if (query_.archive == Archive::events) {
            return "time,kind,code,value,count\n";
        }
        std::string names = "time";
        for (const size_t quantity : query_.quantities) {
            names.append(",").append(sample_quantities[quantity].name);
        }
        return names + (has_coverage_ ? ",coverage" : "") + (names_statistic_ ? ",statistic" : "") + "\n";
    }

    /// Empty after the last.
    std::string next_rows() {
        if (query_.archive == Archive::events) {
            for (const Event& event : sources_.file->next_events(query_.device, left_.range, records_in_a_page)) {
                write(event);
            }
        } else {
            for (const StoredRecord& record : sources_.file->next_records(left_, records_in_a_page)) {
                write(record);
            }
        }
        return writer_.take();
    }

    std::string ending() const {
        return query_.format == ReportFormat::json ? fmt::format("\n],\"simulated\":{}}}\n", is_simulated_) : "";
    }

private:
    void write(const Event& event) {
        writer_.begin(event.time);
        writer_.word("kind", event_kind_names[static_cast<size_t>(event.kind)]);
        writer_.number("code", event.code);
        writer_.number("value", event.value);
        writer_.number("count", event.count);
        writer_.end();
    }

    void write(const StoredRecord& record) {
        writer_.begin(record.time);
        for (const size_t quantity : query_.quantities) {
            writer_.number(sample_quantities[quantity].name, record.values[quantity]);
        }
        if (has_coverage_) {
            writer_.number("coverage", record.coverage);
        }
        // A meter that logs no extremes gives its mean, which must not pass for one.
        if (names_statistic_ && (query_.format == ReportFormat::csv || record.statistic != query_.statistic)) {
            writer_.word("statistic", statistic_names[static_cast<size_t>(record.statistic)]);
        }
        writer_.end();
        is_simulated_ = is_simulated_ || record.marks.is_simulated;
    }

    ReportSources sources_;
    HistoryQuery query_;
    RowWriter writer_;
    RecordQuery left_;
    bool has_coverage_;
    bool names_statistic_;
    bool is_simulated_ = false;
};

TextStream history_rows(HistoryPager pager) {
    co_yield pager.heading();
    for (std::string rows = pager.next_rows(); !rows.empty(); rows = pager.next_rows()) {
        co_yield rows;
    }
    co_yield pager.ending();
}

} // namespace

TextStream history_report(const ReportSources& sources, HistoryQuery query) {
    sources.require_device(query.device);
    const bool is_events = query.archive == Archive::events;
    if (is_events && query.origin == Origin::recorder) {
        throw NothingToReport("the recorder makes no events of its own; leave source out");
    }
    const Origin usual = sources.file->usual_origin(query.device, query.archive);
    const Ledger::Account* account = sources.ledger->find(query.device);
    if (query.origin == Origin::meter && usual != Origin::meter &&
        (account == nullptr || !account->mirrors[static_cast<size_t>(query.archive)])) {
        throw NothingToReport(fmt::format("device {} has no {} of its own in the recorder's file",
                                          in_quotes(query.device), archive_name(query.archive)));
    }
    const bool is_copy_left_behind =
        account != nullptr && account->is_recorded && !account->mirrors[static_cast<size_t>(query.archive)];
    const Origin origin =
        is_events ? Origin::meter : query.origin.value_or(is_copy_left_behind ? Origin::recorder : usual);
    return history_rows(HistoryPager(sources, std::move(query), origin));
}

} // namespace meterbridge
