#pragma once

// Where a meter keeps its history, and which reader fetches it.

#include "core/functions.hpp"
#include "core/time.hpp"
#include "devices/profile/expression.hpp"
#include "devices/profile/sample.hpp"
#include "devices/profile/stamp.hpp"

#include <variant>

namespace meterbridge {

struct HistorySource {
    uint8_t function = fc::read_holding_registers;
    Duration refresh = 60s;
};

/// Function 14, with record 0 the newest.
struct FileRecords {
    unsigned file = 0;
    unsigned capacity = 0;
};

/// Slots that fill from the first and then wrap, several to an address.
struct SlotRing {
    unsigned address = 0;
    unsigned addresses = 0;
    unsigned records_per_read = 1;
    std::optional<unsigned> started_address{}; ///< holding registers that tell when the log was begun
    StampFormat started_format{};
};

/// One record at a time, oldest first, chosen by writing to a register.
struct Cursor {
    unsigned address = 0; ///< of the record
    unsigned control = 0;
    uint16_t first = 0;
    uint16_t next = 0;
};

struct LogSpec : HistorySource {
    struct Column {
        size_t quantity = 0;   ///< several columns with one quantity are summed
        unsigned position = 0; ///< its code if the meter has a set-up, else its offset in registers
        NumberFormat format{};
        Expression scale{};
    };

    std::variant<FileRecords, SlotRing, Cursor> reader;
    StampFormat stamp; ///< each record begins with it
    std::vector<Column> columns;
    NumberFormat format;                ///< of the values that a set-up selects
    std::optional<RegisterRange> setup; ///< holding registers with the code of each value logged
    std::vector<unsigned> unused_codes;
    std::optional<Expression> most_codes; ///< with more in use, it is not known which of them the meter logs
    std::string advice;                   ///< for a user whose meter has more
    std::vector<Statistic> statistics{Statistic::mean}; ///< the numbers logged for each value, in their order
};

enum class EventKind : uint8_t {
    other,
    voltage,
    current,
    power,
    power_factor,
    frequency,
    distortion,
    unbalance,
    supply,
    setting
};

constexpr std::array<std::string_view, 10> event_kind_names{"other",        "voltage",   "current",    "power",
                                                            "power_factor", "frequency", "distortion", "unbalance",
                                                            "supply",       "setting"};

struct EventSpec : HistorySource {
    struct Column {
        unsigned address = 0; ///< in the first slot
        unsigned stride = 1;
        unsigned words = 1;
        NumberFormat format{};

        RegisterRange in_slot(unsigned slot) const { return {address + slot * stride, words}; }
    };

    unsigned slots = 0;
    bool newest_first = false;
    StampFormat stamp; ///< if it is BCD, so are codes and counts
    Column time;
    std::optional<Column> code; ///< without it, the slot's number is the code
    std::optional<Column> count;
    std::optional<Column> value;
    std::vector<size_t> value_quantities; ///< by code: the value is typed and scaled as this quantity is
    std::vector<unsigned> empty_codes;
    std::map<unsigned, EventKind> kinds;
};

constexpr unsigned harmonic_channels = 6;
constexpr unsigned lowest_harmonic = 2;
constexpr unsigned highest_harmonic = 63;

struct HarmonicSpec : HistorySource {
    unsigned address = 0;
    unsigned first_order = lowest_harmonic;
    unsigned last_order = 0;
    unsigned channel_stride = 0;
    unsigned order_stride = 0;
    /// If not empty, each address is a block of this many orders, read with a count of 1.
    std::vector<unsigned> blocks;
    NumberFormat format;
    Expression scale;

    /// From the first order of the first channel to the last of the last.
    RegisterRange range() const {
        const unsigned in_a_channel = blocks.empty() ? (last_order - first_order) * order_stride + format.words()
                                                     : static_cast<unsigned>(blocks.size());
        return {address, (harmonic_channels - 1) * channel_stride + in_a_channel};
    }
};

} // namespace meterbridge
