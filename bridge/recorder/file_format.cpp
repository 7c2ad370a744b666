#include "bridge/recorder/file_format.hpp"

#include "devices/recorder/capacity.hpp"

#include <charconv>
#include <fmt/core.h>

namespace meterbridge {
namespace {

constexpr int64_t application_id = 0x4D427263; // "MBrc"
constexpr int64_t file_version = 1;
constexpr std::string_view sqlite_signature = "SQLite format 3";
constexpr size_t application_id_offset = 68;

static_assert(sample_quantities.size() == 44, "a new quantity needs a new version of the file, and a way up to it");

constexpr int64_t unsynchronised_flag = 2;
constexpr int64_t simulated_flag = 4;
constexpr int first_fell_bit = 3;

constexpr int most_decimals = 15;
constexpr float largest_packed = 1e17F;
constexpr float smallest_packed = 1e-15F;

constexpr std::string_view tables = R"(
CREATE TABLE series (id INTEGER PRIMARY KEY, device TEXT NOT NULL, meter_id TEXT NOT NULL);
CREATE INDEX series_by_device ON series (device);
CREATE TABLE archives (
  id INTEGER PRIMARY KEY, device TEXT NOT NULL, source TEXT NOT NULL, kind TEXT NOT NULL,
  size INTEGER NOT NULL DEFAULT 0, last_position INTEGER NOT NULL DEFAULT 0, pruned_to INTEGER NOT NULL DEFAULT 0,
  is_whole INTEGER NOT NULL DEFAULT 0, checked_at INTEGER NOT NULL DEFAULT 0, UNIQUE (device, source, kind));
CREATE TABLE stretches (
  archive INTEGER NOT NULL, next_position INTEGER NOT NULL, stamp INTEGER NOT NULL, digest INTEGER NOT NULL,
  length INTEGER NOT NULL, PRIMARY KEY (archive, next_position)) WITHOUT ROWID;
CREATE TABLE entries (
  id INTEGER PRIMARY KEY AUTOINCREMENT, archive INTEGER NOT NULL, position INTEGER NOT NULL, time INTEGER NOT NULL,
  series INTEGER NOT NULL, flags INTEGER NOT NULL, stamp INTEGER, digest INTEGER, coverage INTEGER{});
CREATE UNIQUE INDEX entries_by_position ON entries (archive, position);
CREATE INDEX entries_by_time ON entries (archive, time);
CREATE UNIQUE INDEX entries_by_identity ON entries (archive, stamp, digest) WHERE stamp IS NOT NULL;
CREATE TABLE events (
  id INTEGER PRIMARY KEY, archive INTEGER NOT NULL, time INTEGER NOT NULL, series INTEGER NOT NULL,
  stamp INTEGER NOT NULL, digest INTEGER NOT NULL, kind INTEGER NOT NULL, code INTEGER NOT NULL,
  count INTEGER NOT NULL, value REAL, UNIQUE (archive, stamp, digest));
CREATE INDEX events_by_time ON events (archive, time);
CREATE TABLE bookmarks (name TEXT PRIMARY KEY, entry INTEGER NOT NULL) WITHOUT ROWID;
)";

std::string unpacked_in_sql(std::string_view column) {
    return fmt::format("({0} >> 4) / CAST('1e' || ({0} & 15) AS REAL) AS {0}", column);
}

std::string records_view() {
    std::string shown;
    std::string chosen;
    for (size_t quantity = 0; quantity < sample_quantities.size(); ++quantity) {
        const std::string name = column_name(quantity, Statistic::mean);
        shown += ",\n  " + (is_counter(quantity) ? name : unpacked_in_sql(name));
        chosen += ",\n    " + (is_counter(quantity)
                                   ? name
                                   : fmt::format("CASE statistic WHEN 0 THEN {0} WHEN 1 THEN {1} ELSE {2} END AS {0}",
                                                 name, column_name(quantity, Statistic::minimum),
                                                 column_name(quantity, Statistic::maximum)));
    }
    return fmt::format(R"(CREATE VIEW records AS SELECT device, source, time, statistic, {}{}
FROM (SELECT device, source, time, statistic, coverage{}
  FROM archives CROSS JOIN entries ON entries.archive = archives.id
  CROSS JOIN (SELECT column1 AS statistic FROM (VALUES (0), (1), (2)) LIMIT 3)
  WHERE kind = 'log' AND (statistic = 0 OR flags & {}));)",
                       unpacked_in_sql("coverage"), shown, chosen, has_extremes_flag);
}

int64_t ten_to_the(int exponent) {
    int64_t power = 1;
    for (; exponent > 0; --exponent) {
        power *= 10;
    }
    return power;
}

} // namespace

bool has_our_format(Database& file) {
    // The id is taken from the bytes, since even a query lets SQLite play back a foreign file's journal.
    std::array<uint8_t, application_id_offset + 4> header{};
    if (file.peek(header) == 0) {
        return false;
    }
    if (!std::equal(sqlite_signature.begin(), sqlite_signature.end(), header.begin())) {
        file.fail(FileError::Kind::lasting, "it is damaged, or not an SQLite file");
    }
    if ((int64_t{word_at(header, application_id_offset)} << 16 | word_at(header, application_id_offset + 2)) !=
        application_id) {
        file.fail(FileError::Kind::lasting, "it is another program's database");
    }
    const int64_t found = file.number("PRAGMA user_version").value_or(0);
    if (found > file_version) {
        file.fail(FileError::Kind::lasting,
                  fmt::format("a later release of meterbridge wrote it (version {} of the format; this one knows {})",
                              found, file_version));
    }
    // A kill cut its creation short, and the query has just undone that.
    return file.peek(header) != 0;
}

void create_tables(Database& file) {
    std::string columns;
    for_each_value_column([&](size_t quantity, Statistic statistic) {
        columns += fmt::format(",\n  {} INTEGER", column_name(quantity, statistic));
    });
    // Setting auto_vacuum outside a transaction would write a first page that lacks the id.
    file.execute(fmt::format("PRAGMA page_size = {}", page_bytes));
    SqlTransaction transaction(file, Database::Mode::read);
    file.execute("PRAGMA auto_vacuum = INCREMENTAL");
    file.execute(fmt::format("PRAGMA application_id = {}; PRAGMA user_version = {}", application_id, file_version));
    file.execute(fmt::format(tables, columns) + records_view());
    transaction.commit();
}

std::optional<int64_t> find_archive(Database& file, const ArchiveKey& key) {
    return file.number("SELECT id FROM archives WHERE device = ? AND source = ? AND kind = ?", key.device,
                       origin_name(key.origin), archive_name(key.archive));
}

std::string column_name(size_t quantity, Statistic statistic) {
    constexpr std::array<std::string_view, 3> suffixes{"", "_min", "_max"};
    return fmt::format("{}{}", sample_quantities[quantity].name,
                       is_counter(quantity) ? "" : suffixes[static_cast<size_t>(statistic)]);
}

/// The counters come first, so that summing energy need not step over the rest.
void for_each_value_column(const std::function<void(size_t, Statistic)>& visit) {
    for (size_t counter = 0; counter < counter_count; ++counter) {
        visit(first_counter + counter, Statistic::mean);
    }
    for (const Statistic statistic : {Statistic::mean, Statistic::minimum, Statistic::maximum}) {
        for (size_t quantity = 0; quantity < sample_quantities.size(); ++quantity) {
            if (!is_counter(quantity)) {
                visit(quantity, statistic);
            }
        }
    }
}

const std::string& value_columns() {
    static const std::string names = [] {
        std::string list;
        for_each_value_column([&](size_t quantity, Statistic statistic) {
            list += (list.empty() ? "" : ", ") + column_name(quantity, statistic);
        });
        return list;
    }();
    return names;
}

std::optional<int64_t> pack_decimal(float value) {
    if (std::isnan(value) || std::fabs(value) >= largest_packed) {
        return std::nullopt;
    }
    if (std::fabs(value) < smallest_packed) {
        return 0;
    }
    std::array<char, 48> text{};
    const char* end =
        std::to_chars(text.data(), text.data() + text.size(), std::fabs(value), std::chars_format::fixed).ptr;
    int64_t digits = 0;
    std::optional<int> decimals;
    for (const char* letter = text.data(); letter != end && decimals != most_decimals; ++letter) {
        if (*letter == '.') {
            decimals = 0;
            continue;
        }
        digits = digits * 10 + (*letter - '0');
        decimals = decimals ? std::optional(*decimals + 1) : std::nullopt;
    }
    return (value < 0 ? -digits : digits) * 16 + decimals.value_or(0);
}

Number unpack_decimal(std::optional<int64_t> packed) {
    return packed ? static_cast<Number>(*packed >> 4) / static_cast<Number>(ten_to_the(static_cast<int>(*packed & 15)))
                  : absent;
}

int64_t flags_of(const Marks& marks) {
    return (marks.is_unsynchronised ? unsynchronised_flag : 0) | (marks.is_simulated ? simulated_flag : 0) |
           static_cast<int64_t>(marks.fell.to_ulong()) << first_fell_bit;
}

Marks marks_in(int64_t flags) {
    return {(flags & unsynchronised_flag) != 0, (flags & simulated_flag) != 0,
            static_cast<uint64_t>(flags) >> first_fell_bit};
}

} // namespace meterbridge
