#include "devices/profile/history_reader.hpp"

#include "devices/profile/entry_reader.hpp"

#include <fmt/core.h>

namespace meterbridge {
namespace {

constexpr unsigned longest_file_record = 121;

std::vector<unsigned> read_numbers(TableReader& table, std::string_view key, int64_t least, int64_t most) {
    const auto numbers = table.integers(key, least, most);
    return {numbers.begin(), numbers.end()};
}

StampFormat read_stamp(TableReader& table, std::string_view key) {
    table.require({key});
    const auto letters = table.text(key);
    StampFormat stamp{letters.value_or("YMDhms"), table.boolean("bcd").value_or(false)};
    if (!stamp.is_valid()) {
        table.error(key, "must have one letter of YMDhms, or -, for each byte of whole registers, such as \"YMDhms\"");
        stamp.letters = "YMDhms";
    }
    return stamp;
}

class HistoryReader {
public:
    HistoryReader(const Field& defaults, const Profile& profile, Duration refresh)
        : defaults_(defaults), profile_(profile), refresh_(refresh) {}

    LogSpec read_log(TableReader& table) const {
        LogSpec log;
        read_source(table, log);
        log.stamp = read_stamp(table, "time");
        log.format = read_format(table, defaults_.format);
        table.table("setup", [&](TableReader& setup) {
            setup.require({"address", "count"});
            log.setup = {setup.integer("address", 0, last_address).value_or(0),
                         setup.integer("count", 1, 60).value_or(1)};
            log.unused_codes = read_numbers(setup, "unused", 0, 0xFFFF);
            check_end(setup, "count", *log.setup);
            read_most_codes(setup, log);
        });
        read_statistics(table, log);
        const Expression scale = read_scale(table, profile_);
        table.require({"reader", "values"});
        table.tables("values", [&](TableReader& entry) { read_column(entry, scale, log); });

        using Reader = void (*)(TableReader&, LogSpec&);
        const Choices<Reader> readers{{"file-record", read_file_records}, {"ring", read_ring}, {"cursor", read_cursor}};
        if (const auto reader = table.choice("reader", readers)) {
            (*reader)(table, log);
        }
        return log;
    }

    EventSpec read_events(TableReader& table) const {
        EventSpec events;
        read_source(table, events);
        table.require({"slots", "time"});
        events.slots = table.integer("slots", 1, 2000).value_or(1);
        events.newest_first = table.boolean("newest_first").value_or(false);
        events.empty_codes = read_numbers(table, "empty_codes", 0, 0xFFFF);
        table.table("time", [&](TableReader& entry) {
            events.stamp = read_stamp(entry, "format");
            events.time = read_event_column(entry, events, static_cast<unsigned>(events.stamp.size() / 2));
        });
        table.table("code", [&](TableReader& entry) { events.code = read_event_word(entry, events); });
        table.table("count", [&](TableReader& entry) { events.count = read_event_word(entry, events); });
        table.table("value", [&](TableReader& entry) { read_event_value(entry, events); });
        table.table("kinds", [&](TableReader& kinds) {
            for (size_t kind = 0; kind < event_kind_names.size(); ++kind) {
                for (const unsigned code : read_numbers(kinds, event_kind_names[kind], 0, 0xFFFF)) {
                    events.kinds[code] = static_cast<EventKind>(kind);
                }
            }
        });
        return events;
    }

    HarmonicSpec read_harmonics(TableReader& table) const {
        HarmonicSpec spec;
        read_source(table, spec);
        table.require({"address", "type", "channel_stride"});
        spec.address = table.integer("address", 0, last_address).value_or(0);
        spec.format = read_format(table, defaults_.format);
        spec.scale = read_scale(table, profile_);
        spec.first_order = table.integer("first_order", 0, lowest_harmonic).value_or(lowest_harmonic);
        spec.channel_stride = table.integer("channel_stride", 1, last_address).value_or(1);
        spec.blocks = read_numbers(table, "blocks", 1, 254 / static_cast<int64_t>(spec.format.size()));
        if (spec.blocks.empty()) {
            table.require({"last_order"});
            spec.last_order = table.integer("last_order", lowest_harmonic, highest_harmonic).value_or(lowest_harmonic);
            spec.order_stride = table.integer("order_stride", 1, 1000).value_or(spec.format.words());
        }
        check_end(table, "address", spec.range());
        return spec;
    }

private:
    /// The bridge never sends by itself a function that is not known to be a read.
    void read_source(TableReader& table, HistorySource& source) const {
        source.refresh = table.milliseconds("refresh_ms", 10, a_day_in_ms).value_or(refresh_);
        source.function = table.integer<uint8_t>("function", 1, 255).value_or(defaults_.function);
        const auto vendor = profile_.functions.find(source.function);
        const bool reads_registers = vendor != profile_.functions.end()
                                         ? vendor->second.reads_only && vendor->second.reply == ReplyShape::counted
                                         : is_plain_read(source.function) && !reads_bits(source.function);
        if (!reads_registers) {
            table.error(
                "function",
                "must be 3, 4, or one of this profile's functions with reads_only = true and reply = \"counted\"");
        }
    }

    void read_most_codes(TableReader& setup, LogSpec& log) const {
        log.advice = setup.text("advice").value_or("have it log fewer");
        log.most_codes = read_expression(setup, "most", profile_.setting_names());
    }

    static void read_statistics(TableReader& table, LogSpec& log) {
        std::vector<Statistic> statistics;
        for (const std::string& name : table.texts("statistics")) {
            statistics.push_back(statistic_named(lower_case(name)));
        }
        constexpr std::array all{Statistic::mean, Statistic::minimum, Statistic::maximum};
        if (std::is_permutation(statistics.begin(), statistics.end(), all.begin(), all.end())) {
            log.statistics = statistics;
        } else if (!statistics.empty()) {
            table.error("statistics", R"(must be "minimum", "mean" and "maximum", in the meter's order)");
        }
    }

    void read_column(TableReader& entry, const Expression& scale, LogSpec& log) const {
        const std::string_view position = log.setup ? "code" : "offset";
        entry.require({"quantity", position});
        LogSpec::Column column{.format = log.setup ? log.format : read_format(entry, log.format),
                               .scale = read_scale(entry, profile_, scale)};
        const auto first_offset = static_cast<unsigned>(log.stamp.size() / 2);
        column.position = (log.setup ? entry.integer(position, 0, 0xFFFF) : entry.integer(position, first_offset, 500))
                              .value_or(first_offset);
        const auto name = entry.text("quantity");
        const auto quantity = name ? find_quantity(entry, "quantity", profile_, *name) : std::nullopt;
        if (quantity && *quantity >= sample_quantities.size()) {
            entry.error("quantity", "a record holds only quantities of the sample");
        } else if (quantity) {
            column.quantity = *quantity;
            log.columns.push_back(column);
        }
    }

    static void read_file_records(TableReader& table, LogSpec& log) {
        table.require({"file", "capacity"});
        log.function = fc::read_file_record;
        log.reader = FileRecords{table.integer("file", 0, 0xFFFF).value_or(0),
                                 table.integer("capacity", 1, 0x10000).value_or(1)};
        for (const LogSpec::Column& column : log.columns) {
            if (!log.setup && column.position + column.format.words() * log.statistics.size() > longest_file_record) {
                table.error("values", fmt::format("a file record has at most {} registers", longest_file_record));
            }
        }
    }

    static void read_ring(TableReader& table, LogSpec& log) {
        table.require({"address", "last_address"});
        SlotRing ring;
        ring.address = table.integer("address", 0, last_address).value_or(0);
        ring.addresses =
            table.integer("last_address", ring.address, last_address).value_or(ring.address) - ring.address + 1;
        ring.records_per_read = table.integer("records_per_read", 1, 16).value_or(1);
        table.table("started", [&](TableReader& started) {
            started.require({"address"});
            ring.started_address = started.integer("address", 0, last_address - 16);
            ring.started_format = read_stamp(started, "format");
        });
        log.reader = ring;
    }

    static void read_cursor(TableReader& table, LogSpec& log) {
        table.require({"address", "cursor"});
        Cursor cursor{table.integer("address", 0, last_address - 1000).value_or(0)};
        table.table("cursor", [&](TableReader& control) {
            control.require({"address", "first", "next"});
            cursor.control = control.integer("address", 0, last_address).value_or(0);
            cursor.first = control.integer<uint16_t>("first", 0, 0xFFFF).value_or(0);
            cursor.next = control.integer<uint16_t>("next", 0, 0xFFFF).value_or(0);
        });
        log.reader = cursor;
    }

    static EventSpec::Column read_event_column(TableReader& entry, const EventSpec& events, unsigned words) {
        entry.require({"address", "stride"});
        EventSpec::Column column{.address = entry.integer("address", 0, last_address).value_or(0),
                                 .stride = entry.integer("stride", words, 1000).value_or(words),
                                 .words = words};
        check_end(entry, "address", {column.address, column.in_slot(events.slots - 1).end() - column.address});
        return column;
    }

    static EventSpec::Column read_event_word(TableReader& entry, const EventSpec& events) {
        EventSpec::Column column = read_event_column(entry, events, 1);
        column.format.mask = read_byte_mask(entry);
        return column;
    }

    void read_event_value(TableReader& entry, EventSpec& events) const {
        entry.require({"quantities"});
        unsigned words = 1;
        for (const std::string& name : entry.texts("quantities")) {
            const auto quantity = find_quantity(entry, "quantities", profile_, name);
            if (quantity && profile_.quantities[*quantity].parts.empty()) {
                entry.error("quantities",
                            in_quotes(name) + " is not in [quantities], so its type and scale are unknown");
            } else if (quantity) {
                events.value_quantities.push_back(*quantity);
                words = std::max(words, profile_.quantities[*quantity].parts.front().field.format.words());
            }
        }
        events.value = read_event_column(entry, events, words);
    }

    const Field& defaults_;
    const Profile& profile_;
    Duration refresh_;
};

} // namespace

void read_history(TableReader& root, const Field& defaults, Profile& profile) {
    const HistoryReader reader(defaults, profile,
                               root.milliseconds("history_refresh_ms", 10, a_day_in_ms).value_or(60s));
    root.table("log", [&](TableReader& table) { profile.log = reader.read_log(table); });
    root.table("daily", [&](TableReader& table) { profile.daily = reader.read_log(table); });
    root.table("events", [&](TableReader& table) { profile.events = reader.read_events(table); });
    root.table("harmonics", [&](TableReader& table) { profile.harmonics = reader.read_harmonics(table); });
}

} // namespace meterbridge
