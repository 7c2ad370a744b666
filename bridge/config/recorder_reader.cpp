#include "bridge/config/draft.hpp"
#include "bridge/features.hpp"
#include "devices/energy/consumption.hpp"
#include "devices/profile/definition_digest.hpp"
#include "devices/recorder/capacity.hpp"

#include <fmt/core.h>

namespace meterbridge {
namespace {

constexpr int64_t most_days = 100'000;
constexpr int64_t most_mib = 16'777'216;

Duration read_interval(TableReader& table, Duration usual) {
    const Duration interval = table.milliseconds("interval_ms", 1000, an_hour_in_ms).value_or(usual);
    if (1h % interval != 0ns || interval % 1s != 0ns) {
        table.error("interval_ms", "must be whole seconds that divide an hour, such as 60000, 300000 or 900000");
        return usual;
    }
    return interval;
}

} // namespace

void read_recorder(TableReader& root, Draft& draft) {
    root.table("recorder", [&](TableReader& table) {
        if constexpr (!feature::recorder.is_built) {
            root.error("recorder", feature::recorder.lack());
        }
        RecorderConfig& config = draft.config.recorder.emplace();
        table.require({"path"});
        const auto path = table.text("path");
        if (path && (path->empty() || path->ends_with('/') || path->find('\0') != std::string::npos)) {
            table.error("path", "must name a file, such as \"/var/lib/meterbridge/history.db\"");
        }
        config.path = draft.path_of(path.value_or(""));
        config.interval = read_interval(table, config.interval);
        config.keep_days = table.integer("keep_days", 1, most_days).value_or(config.keep_days);
        config.max_bytes = table.integer<uint64_t>("max_mib", 1, most_mib).value_or(config.max_bytes >> 20) << 20;
        config.mirror = table.boolean("mirror").value_or(config.mirror);
        config.size_place = table.place("max_mib");
    });
}

void read_recording(TableReader& table, const Draft& draft, DeviceConfig& device) {
    const auto is_wanted = table.boolean("record");
    device.recording.meter_id = table.text("meter_id").value_or("");
    // The counters jump when their entries in the profile or a correction change, as they do when the meter does.
    if (device.profile && !device.is_computed()) {
        device.recording.meter_id += fmt::format(" (counters {})", definition_digest(*device.profile, billed_counters));
    }
    if (const Correction& correction = device.correction; correction != Correction{}) {
        device.recording.meter_id +=
            fmt::format(" (ct {:g}, vt {:g}{})", static_cast<double>(correction.ct_ratio),
                        static_cast<double>(correction.vt_ratio), correction.reversed ? ", reversed" : "");
    }
    if (is_wanted.value_or(false) && !draft.config.recorder) {
        table.warning("record", "has no effect without a [recorder]");
    } else if (is_wanted.value_or(false) && !device.profile && !table.has("profile")) {
        table.warning("record", "has no effect without a profile, which says what the meter's registers mean");
    }
    if (draft.config.recorder && device.profile && is_wanted.value_or(true)) {
        device.recording.is_on = true;
        device.recording.is_mirrored = draft.config.recorder->mirror;
        device.poll_sample();
        device.poll_something();
    }
}

std::string describe_capacity(const Config& config) {
    const RecorderConfig& recorder = *config.recorder;
    const auto days = days_that_fit(config.site, recorder.interval, recorder.max_bytes);
    if (!days) {
        return fmt::format("recorder: {} gets no records, since no device has a profile and is recorded",
                           recorder.path);
    }
    return fmt::format("recorder: about {} days fit in the {} MiB of {}; keep_days is {}", *days,
                       recorder.max_bytes >> 20, recorder.path, recorder.keep_days);
}

void warn_of_small_file(Draft& draft) {
    const auto& recorder = draft.config.recorder;
    const auto days =
        recorder ? days_that_fit(draft.config.site, recorder->interval, recorder->max_bytes) : std::nullopt;
    if (days && *days < recorder->keep_days) {
        draft.diagnostics.warning(
            recorder->size_place,
            fmt::format("only about {} days fit in max_mib = {}, fewer than keep_days = {}; raise max_mib or "
                        "interval_ms, or lower keep_days",
                        *days, recorder->max_bytes >> 20, recorder->keep_days));
    }
}

} // namespace meterbridge
