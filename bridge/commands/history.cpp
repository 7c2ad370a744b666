#include "bridge/commands/command.hpp"
#include "bridge/commands/common_options.hpp"
#include "bridge/commands/download.hpp"
#include "bridge/commands/printing.hpp"
#include "bridge/commands/progress_line.hpp"
#include "bridge/commands/remote_unit.hpp"
#include "bridge/system/clock.hpp"
#include "devices/history/log_pager.hpp"
#include "devices/registers/sample_block.hpp"
#include "devices/strings.hpp"
#include "devices/units/history_registers.hpp"

#include <fmt/core.h>

#include <thread>

namespace meterbridge {
namespace {

constexpr Duration pause_while_busy = 10ms;
constexpr Duration longest_while_busy = 1h; // a walk through a full log by its cursor, on a slow line
constexpr Duration longest_while_silent = 4s;

/// A clock that was set back leaves a few older stamps among the newer, so one alone does not end a --since.
constexpr size_t older_in_a_row_to_stop = 8;

struct ExportOptions {
    Target target;
    std::string what = "log";
    std::string source;
    std::string statistic = "mean";
    std::string since;
    std::string until;
    std::optional<unsigned> limit;
};

/// One archive of a virtual unit.
class RemoteArchive final : public PagedLog {
public:
    RemoteArchive(const Target& target, Archive archive, const Selection& selection)
        : unit_(target), order_(unit_.virtual_word_order()), archive_(archive), selection_(selection) {}

    std::optional<Buffer> record(size_t index) override {
        Buffer block = fetch(index, table_of(archive_).entry(0));
        if (time_of(block) == 0) {
            return std::nullopt;
        }
        if (number_at(block, layout::sample_statistic, NumberType::u32) !=
            static_cast<unsigned>(selection_.statistic)) {
            throw std::runtime_error("this meter does not log that statistic; leave --statistic out, or add --source "
                                     "recorder if the bridge has one");
        }
        return block;
    }

    /// The count in the registers is of all records, so the end of those up to a time is found by bisection.
    size_t count() override {
        size_t end = count_of_all();
        for (size_t least = selection_.until == 0 ? end : 0; least < end;) {
            const size_t tried = least + (end - least) / 2;
            if (has_a_record_within(tried, std::min(end, tried + most_blanks_in_a_row))) {
                least = tried + 1;
            } else {
                end = tried;
            }
        }
        return end;
    }

    /// Events are few, so they are read until two readings agree.
    std::vector<Buffer> events() {
        std::vector<Buffer> earlier = read_events();
        for (std::vector<Buffer> later = read_events(); later != earlier; later = read_events()) {
            earlier = std::move(later);
        }
        return earlier;
    }

    Number number_at(Bytes block, unsigned offset, NumberType type) const {
        return NumberFormat{type, order_}.decode(block.subspan(size_t{2} * offset));
    }
    UnixTime time_of(Bytes block) const { return static_cast<UnixTime>(number_at(block, 0, NumberType::u32)); }
    WordOrder order() const { return order_; }

    void show_progress(size_t done, size_t total) {
        done_ = done;
        total_ = total;
        progress_.show(done, total,
                       total == 0 ? "the bridge is reading the meter" : fmt::format("{} of {} records", done, total));
    }

private:
    bool has_a_record_within(size_t first, size_t end) {
        for (size_t index = first; index < end; ++index) {
            if (record(index)) {
                return true;
            }
        }
        return false;
    }

    size_t count_of_all() {
        const unsigned address = archive_ == Archive::log ? layout::log_count : layout::daily_count;
        Number count = UINT32_MAX;
        while (count == UINT32_MAX) {
            fetch(0, table_of(archive_).entry(0));
            count = number_at(unit_.read({address, 2}), 0, NumberType::u32);
        }
        return static_cast<size_t>(count);
    }

    std::string lack() const {
        if (selection_.origin == Origin::recorder) {
            return fmt::format(
                "the recorder has no {} of this device (exception 02); it makes a log and daily records, if the "
                "bridge has a [recorder] whose file it can use",
                archive_name(archive_));
        }
        return fmt::format(
            "this meter offers no {} (exception 02); meterbridge profiles lists what each has, check tells "
            "what its line cannot reach, and the bridge's log what it cannot fetch",
            archive_name(archive_));
    }

    std::vector<Buffer> read_events() {
        constexpr unsigned events_per_read = max_read_registers / layout::events.stride;
        constexpr size_t event_size = size_t{2} * layout::events.stride;
        std::vector<Buffer> events;
        while (true) {
            const Buffer page = fetch(events.size(), {layout::events.address, events_per_read * layout::events.stride});
            for (size_t offset = 0; offset < page.size(); offset += event_size) {
                const Bytes event = Bytes(page).subspan(offset, event_size);
                if (time_of(event) == 0) {
                    return events;
                }
                events.emplace_back(event.begin(), event.end());
            }
        }
    }

    Buffer fetch(size_t skip, RegisterRange range) {
        std::array<uint8_t, size_t{2} * layout::writable_control.count> control{};
        Window window(layout::writable_control.address, control, order_);
        window.put(layout::skip, NumberType::u32, static_cast<Number>(skip));
        window.put(layout::statistic, NumberType::u16, static_cast<unsigned>(selection_.statistic));
        window.put(layout::source, NumberType::u16, source_code(selection_.origin));
        window.put(layout::until, NumberType::u32, static_cast<Number>(selection_.until));
        const TimePoint began = monotonic_now();
        TimePoint silent_since = never;
        while (true) {
            try {
                return unit_.write_and_read(layout::writable_control.address, control, range);
            } catch (const Refused& refused) {
                const TimePoint now = monotonic_now();
                silent_since = refused.code == ExceptionCode::no_response ? std::min(silent_since, now) : silent_since;
                if (refused.code == ExceptionCode::illegal_address) {
                    throw std::runtime_error(lack());
                }
                const bool may_pass =
                    refused.code == ExceptionCode::busy
                        ? now < began + longest_while_busy
                        : refused.code == ExceptionCode::no_response && now < silent_since + longest_while_silent;
                if (!may_pass) {
                    throw;
                }
            }
            show_progress(done_, total_);
            std::this_thread::sleep_for(pause_while_busy);
        }
    }

    RemoteUnit unit_;
    WordOrder order_;
    Archive archive_;
    Selection selection_;
    ProgressLine progress_{ProgressLine::Elsewhere::silent};
    size_t done_ = 0;
    size_t total_ = 0;
};

std::vector<Buffer> fetch_records(RemoteArchive& archive, UnixTime since, size_t limit) {
    const size_t total = std::min(archive.count(), limit);
    size_t wanted = 0;
    size_t older_in_a_row = 0;
    size_t judged = 0;
    return download_records(archive, [&](const std::vector<Buffer>& records) {
        if (records.size() < judged) {
            wanted = older_in_a_row = judged = 0;
        }
        for (; judged < records.size(); ++judged) {
            const bool is_older = archive.time_of(records[judged]) < since;
            older_in_a_row = is_older ? older_in_a_row + 1 : 0;
            wanted += is_older ? 0 : 1;
        }
        archive.show_progress(records.size(), total);
        return wanted < limit && older_in_a_row < older_in_a_row_to_stop;
    });
}

std::string sample_heading() {
    std::string heading = "time";
    for (const SampleQuantity& quantity : sample_quantities) {
        heading += fmt::format(",{}", quantity.name);
    }
    return heading;
}

std::string sample_cells(const RemoteArchive& archive, Bytes block) {
    std::string cells;
    for (const Number value : decode_sample(block, archive.order()).values) {
        cells += "," + number_text(value);
    }
    return cells;
}

std::string event_cells(const RemoteArchive& archive, Bytes event) {
    const auto word = [&](unsigned offset) { return word_at(event, size_t{2} * offset); };
    const size_t kind = word(layout::event_kind) < event_kind_names.size() ? word(layout::event_kind) : 0;
    return fmt::format(",{},{},{},{}", event_kind_names[kind], word(layout::event_code),
                       number_text(archive.number_at(event, layout::event_value, NumberType::f32)),
                       word(layout::event_occurrences));
}

Selection selection_of(const ExportOptions& options, std::optional<UnixTime> until) {
    Selection selection;
    selection.statistic = statistic_named(options.statistic);
    if (!options.source.empty()) {
        selection.origin = options.source == origin_name(Origin::meter) ? Origin::meter : Origin::recorder;
    }
    selection.until = until ? std::max<UnixTime>(*until, 1) : 0;
    return selection;
}

void export_as_csv(const ExportOptions& options) {
    const UnixTime since = options.since.empty() ? 0 : time_given("--since", options.since);
    const auto until = options.until.empty() ? std::nullopt : std::optional(time_given("--until", options.until));
    if (until && !options.since.empty() && *until < since) {
        throw BadUsage("--until is before --since");
    }
    const size_t limit = options.limit.value_or(SIZE_MAX);
    const bool is_events = options.what == "events";
    const Archive what = is_events ? Archive::events : options.what == "daily" ? Archive::daily : Archive::log;
    std::vector<std::string> rows;
    {
        RemoteArchive archive(options.target, what, selection_of(options, until));
        for (const Buffer& block : is_events ? archive.events() : fetch_records(archive, since, limit)) {
            const UnixTime time = archive.time_of(block);
            if (time >= since && time <= until.value_or(time) && rows.size() < limit) {
                rows.push_back(iso_time(time) +
                               (is_events ? event_cells(archive, block) : sample_cells(archive, block)));
            }
        }
    }
    fmt::print("{}\n", is_events ? "time,kind,code,value,count" : sample_heading());
    std::for_each(rows.rbegin(), rows.rend(), [](const std::string& row) { fmt::print("{}\n", row); });
}

} // namespace

Command history_command() {
    const auto given = std::make_shared<ExportOptions>();
    return Command{.name = "history",
                   .summary = "Export a device's log, daily records or events as CSV, oldest first",
                   .examples = {"127.0.0.1:5020 --unit 103 --since 2026-01-31 > chiller.csv"},
                   .options = target_options(given->target),
                   .run = [given] { export_as_csv(*given); }}
        .with({{.name = "--what", .into = &given->what, .help = "Which history", .choices = {"log", "daily", "events"}},
               {"--since", &given->since, "Only from this date or time on, in ISO 8601", "DATE"},
               {"--until", &given->until, "Only up to this time; a date means its beginning", "DATE"},
               {.name = "--limit",
                .into = &given->limit,
                .help = "Only this many of the newest",
                .range = {{0, INT32_MAX}}},
               {.name = "--source",
                .into = &given->source,
                .help = "Whose records; by default the meter's, if it has any",
                .choices = {"meter", "recorder"}},
               {.name = "--statistic",
                .into = &given->statistic,
                .help = "For the recorder, and for meters that log all three",
                .choices = {statistic_names.begin(), statistic_names.end()}}});
}

} // namespace meterbridge
