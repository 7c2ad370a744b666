#include "bridge/reports/energy_report.hpp"

#include "bridge/recorder/record_reader.hpp"
#include "bridge/system/clock.hpp"
#include "devices/profile/number_text.hpp"
#include "devices/strings.hpp"

#include <fmt/format.h>

namespace meterbridge {
namespace {

class StoredReadings final : public Readings {
public:
    explicit StoredReadings(RecordReader& file) : file_(file) {}

    std::optional<UnixTime> before(const std::string& device, Origin origin, UnixTime time) override {
        return file_.reading_before(device, origin, time);
    }

    std::optional<UnixTime> after(const std::string& device, Origin origin, UnixTime time) override {
        return file_.reading_after(device, origin, time);
    }

    void visit(const std::string& device, Origin origin, Period period,
               const std::function<void(const StoredRecord&)>& visitor) override {
        file_.visit_readings(device, origin, {period.from, period.to}, visitor);
    }

private:
    RecordReader& file_;
};

/// Those that are no longer recorded, and have readings in the period: a tenant who has left still gets a bill.
std::vector<std::string> former_devices(const ReportSources& sources, Period period) {
    std::vector<std::string> names = sources.file->devices();
    std::erase_if(names, [&](const std::string& name) {
        const auto has_readings = [&](Origin origin) {
            return sources.file->reading_after(name, origin, period.from + 1).value_or(INT64_MAX) <= period.to;
        };
        const Ledger::Account* account = sources.ledger->find(name);
        return (account != nullptr && account->is_recorded) ||
               !(has_readings(Origin::recorder) || has_readings(Origin::meter));
    });
    return names;
}

std::string energy_csv_row(const std::string& device, const Consumption& used) {
    return fmt::format("{},{},{},{},{},{}\n", csv_text(device), used.read ? iso_time(used.read->from) : "",
                       used.read ? iso_time(used.read->to) : "", number_text(used.energy[0]),
                       number_text(used.energy[1]), csv_text(fmt::format("{}", fmt::join(used.notes, "; "))));
}

std::string energy_json_row(const std::string& device, Period period, const Consumption& used) {
    const auto or_null = [](const std::string& number) { return number.empty() ? "null" : number; };
    return fmt::format(
        R"({{"device":{},"from":{},"to":{},"import_energy":{},"export_energy":{},"note":{},"period":[{},{}]}})",
        json_text(device), used.read ? std::to_string(used.read->from) : "null",
        used.read ? std::to_string(used.read->to) : "null", or_null(number_text(used.energy[0])),
        or_null(number_text(used.energy[1])), json_text(fmt::format("{}", fmt::join(used.notes, "; "))), period.from,
        period.to);
}

/// The recorded devices are not copied into a list, since each slow client would hold one.
// NOLINTNEXTLINE(performance-unnecessary-value-param): a coroutine outlives its call
TextStream energy_rows(ReportSources sources, EnergyQuery query, std::vector<std::string> further_devices) {
    const bool is_csv = query.format == ReportFormat::csv;
    const auto now = static_cast<UnixTime>(wall_clock_now());
    const std::vector<Ledger::Account>& accounts = sources.ledger->accounts();
    StoredReadings readings(*sources.file);
    const char* const heading = is_csv ? "device,from,to,import_energy,export_energy,note\n" : R"({"rows":[)";
    co_yield heading;
    const char* separator = "\n";
    for (size_t index = query.device ? accounts.size() : 0; index < accounts.size() + further_devices.size(); ++index) {
        const bool is_further = index >= accounts.size();
        const std::string& device = is_further ? further_devices[index - accounts.size()] : accounts[index].name;
        for (Period rest = query.period; rest.from < rest.to && (is_further || accounts[index].is_recorded);) {
            const Period part{rest.from, end_of_first_part(rest, query.by, Zone{})};
            const Consumption used = sources.ledger->consumption(readings, device, part, now);
            const std::string row =
                is_csv ? energy_csv_row(device, used) : separator + energy_json_row(device, part, used);
            co_yield row;
            separator = ",\n";
            rest.from = part.to;
        }
    }
    if (!is_csv) {
        co_yield "\n]}\n";
    }
}

} // namespace

TextStream energy_report(const ReportSources& sources, const EnergyQuery& query) {
    if (query.device) {
        sources.require_device(*query.device);
        return energy_rows(sources, query, {*query.device});
    }
    return energy_rows(sources, query, former_devices(sources, query.period));
}

} // namespace meterbridge
