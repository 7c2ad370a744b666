#include "bridge/status/snapshot.hpp"

#include <fmt/core.h>

namespace meterbridge {
namespace {

std::string label(std::string_view name, std::string_view value) {
    std::string text = fmt::format("{}=\"", name);
    for (const char character : value) {
        if (character == '\\' || character == '"' || character == '\n') {
            text += '\\';
        }
        text += character == '\n' ? 'n' : character;
    }
    return text + '"';
}

std::string labels_of(const LineStatus& line) {
    return label("line", line.name);
}

std::string labels_of(const DeviceStatus& device) {
    return label("device", device.name) + "," + label("line", device.line);
}

std::string metric_heading(std::string_view name, std::string_view help) {
    return fmt::format("# HELP meterbridge_{0} {1}\n# TYPE meterbridge_{0} {2}\n", name, help,
                       name.ends_with("_total") ? "counter" : "gauge");
}

/// The metrics of all lines, or of all devices.
template <typename Status>
class Families {
public:
    Families(std::string& out, std::string_view prefix, const std::vector<Status>& items)
        : out_(out), prefix_(prefix), items_(items) {}

    /// An item for which `value` is NaN is left out.
    template <typename Value>
    void add(std::string_view name, std::string_view help, Value value) {
        const std::string full_name = fmt::format("{}_{}", prefix_, name);
        out_ += metric_heading(full_name, help);
        for (const Status& item : items_) {
            if (const auto number = static_cast<double>(value(item)); !std::isnan(number)) {
                out_ += fmt::format("meterbridge_{}{{{}}} {}\n", full_name, labels_of(item), number);
            }
        }
    }

    void add_counters() {
        add("requests_total", "Requests sent, retries included.",
            [](const Status& item) { return item.counters.requests; });
        add("answers_total", "Valid answers, exceptions included.",
            [](const Status& item) { return item.counters.answers; });
        add("exceptions_total", "Answers that were exceptions.",
            [](const Status& item) { return item.counters.exceptions; });
        add("timeouts_total", "Requests after which nothing was heard.",
            [](const Status& item) { return item.counters.timeouts; });
        add("bad_frames_total", "Requests after which something else than the answer was heard.",
            [](const Status& item) { return item.counters.bad_frames; });
        add("round_trip_seconds", "The time that the last answer took.",
            [](const Status& item) { return in_seconds(item.counters.last_round_trip); });
    }

private:
    std::string& out_;
    std::string_view prefix_;
    const std::vector<Status>& items_;
};

void add_line_metrics(std::string& out, const std::vector<LineStatus>& lines) {
    Families families(out, "line", lines);
    families.add("up", "1 while the port is open.", [](const LineStatus& line) { return line.is_up; });
    families.add_counters();
    families.add("busy_seconds_total", "Time spent in transactions. Its rate is the load.",
                 [](const LineStatus& line) { return in_seconds(line.counters.busy); });
    families.add("waiting_requests", "Requests in the queue.", [](const LineStatus& line) { return line.waiting; });
    families.add("merged_total", "Reads that shared another's transaction.",
                 [](const LineStatus& line) { return line.counters.merged; });
    families.add("cache_hits_total", "Reads answered from the cache.",
                 [](const LineStatus& line) { return line.counters.cache_hits; });
    families.add("expired_total", "Requests that waited too long to be sent.",
                 [](const LineStatus& line) { return line.counters.expired; });
    families.add("stray_bytes_total", "Bytes heard while nothing was asked.",
                 [](const LineStatus& line) { return line.counters.stray_bytes; });
}

void add_device_metrics(std::string& out, const std::vector<DeviceStatus>& devices) {
    Families families(out, "device", devices);
    families.add("up", "1 while the device is online.",
                 [](const DeviceStatus& device) { return device.state == DeviceState::online; });
    families.add_counters();
    families.add("sample_age_seconds", "Time since the last good poll.",
                 [](const DeviceStatus& device) { return device.age ? in_seconds(*device.age) : std::nan(""); });

    // The quantity is a label, because users name their own, and not by Prometheus's rules.
    out += metric_heading("value", "What a meter measures. A stale or absent value is left out.");
    for (const DeviceStatus& device : devices) {
        for (size_t index = 0; index < device.values.size(); ++index) {
            if (const auto value = shown_value(device.values[index])) {
                const Quantity& quantity = device.profile->quantities[index];
                out += fmt::format("meterbridge_value{{{},{},{}}} {}\n", labels_of(device),
                                   label("quantity", quantity.name), label("unit", quantity.unit), *value);
            }
        }
    }
}

} // namespace

std::string status_metrics(const Snapshot& snapshot) {
    std::string text;
    add_line_metrics(text, snapshot.lines);
    add_device_metrics(text, snapshot.devices);
    return text;
}

} // namespace meterbridge
