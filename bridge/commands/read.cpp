#include "bridge/commands/printing.hpp"
#include "bridge/commands/remote_unit.hpp"
#include "bridge/system/clock.hpp"
#include "devices/registers/sample_block.hpp"

#include <fmt/core.h>

#include <memory>

namespace meterbridge {
namespace {

struct ReadOptions {
    Target target;
    bool as_json = false;
    std::optional<unsigned> address;
    unsigned count = 1;
    unsigned function = 3;
};

/// Keys are our own and values are numbers, so nothing needs escaping.
std::string json_member(std::string_view key, const std::string& number) {
    return fmt::format("\"{}\": {}", key, number.empty() ? "null" : number);
}

void print_sample(RemoteUnit& unit, bool as_json) {
    const WordOrder order = unit.virtual_word_order();
    const Sample sample = decode_sample(unit.read(layout::live_sample), order);
    // With on_stale = "hold", the registers alone would pass for fresh.
    if (word_at(unit.read({layout::state, 1}), 0) != static_cast<uint16_t>(DeviceState::online)) {
        fmt::print(stderr, "warning: the meter is not online, so these values are not fresh\n");
    }
    std::string json = json_member("time", std::to_string(sample.time)) + ", " +
                       json_member("sequence", std::to_string(sample.sequence));
    Table rows{{"time", sample.time == 0 ? "-" : iso_time(sample.time)}, {"sequence", std::to_string(sample.sequence)}};
    for (size_t index = 0; index < sample_quantities.size(); ++index) {
        const auto [name, measured_in] = sample_quantities[index];
        const std::string number = number_text(sample.values[index]);
        json += ", " + json_member(name, number);
        rows.push_back({std::string(name), number.empty() ? "-" : fmt::format("{} {}", number, measured_in)});
    }
    if (as_json) {
        fmt::print("{{{}}}\n", json);
    } else {
        print_table(rows);
    }
}

struct Reading {
    std::string name;
    NumberFormat format;
};

std::vector<Reading> readings_of(std::initializer_list<NumberType> types) {
    std::vector<Reading> readings;
    for (const WordOrder order : {WordOrder::high_first, WordOrder::low_first}) {
        for (const NumberType type : types) {
            const NumberFormat format{type, order};
            if (order == WordOrder::high_first || format.words() > 1) {
                readings.push_back(
                    {fmt::format("{}{}", type_name(type), order == WordOrder::low_first ? "_low_first" : ""), format});
            }
        }
    }
    return readings;
}

std::string reading_text(const Reading& reading, Bytes from) {
    if (from.size() < reading.format.size()) {
        return "";
    }
    const Number value = reading.format.decode(from);
    const bool is_float = reading.format.type == NumberType::f32 || reading.format.type == NumberType::f64;
    return is_float && std::isfinite(value)
               ? fmt::format("{:.{}g}", value, reading.format.type == NumberType::f32 ? 7 : 15)
               : number_text(value);
}

std::string characters_of(Bytes word) {
    std::string text;
    for (const uint8_t byte : word) {
        text += byte >= ' ' && byte <= '~' ? static_cast<char>(byte) : '.';
    }
    return text;
}

/// Each row reads the registers from its address on in each way.
Table register_table(unsigned first, Bytes data, const std::vector<Reading>& readings) {
    Table rows{{"address", "hex", "text"}};
    for (const Reading& reading : readings) {
        rows.front().push_back(reading.name);
    }
    for (size_t offset = 0; offset + readings.front().format.size() <= data.size(); offset += 2) {
        const Bytes word = data.subspan(offset, 2);
        auto& row =
            rows.emplace_back(std::vector{std::to_string(first + offset / 2), to_hex(word, ""), characters_of(word)});
        for (const Reading& reading : readings) {
            row.push_back(reading_text(reading, data.subspan(offset)));
        }
    }
    return rows;
}

Table bit_table(RegisterRange range, Bytes data) {
    Table rows{{"address", "bit"}};
    for (unsigned bit = 0; bit < range.count; ++bit) {
        rows.push_back({std::to_string(range.address + bit), std::to_string(data[bit / 8] >> bit % 8 & 1)});
    }
    return rows;
}

void print_rows_as_json(const Table& rows) {
    std::string json;
    for (size_t row = 1; row < rows.size(); ++row) {
        json += row == 1 ? "{" : ",\n {";
        for (size_t column = 0; column < rows[row].size(); ++column) {
            if (const std::string& name = rows.front()[column]; name != "hex" && name != "text") {
                json += (column == 0 ? "" : ", ") + json_member(name, rows[row][column]);
            }
        }
        json += "}";
    }
    fmt::print("[{}]\n", json);
}

void print_raw(RemoteUnit& unit, RegisterRange range, uint8_t function, bool as_json) {
    using enum NumberType;
    const Buffer data = unit.read(range, function);
    if (reads_bits(function)) {
        (as_json ? print_rows_as_json(bit_table(range, data)) : print_table(bit_table(range, data)));
    } else if (as_json) {
        print_rows_as_json(register_table(range.address, data, readings_of({u16, i16, u32, i32, f32, u64, i64, f64})));
    } else {
        print_table(register_table(range.address, data, readings_of({u16, i16, u32, i32, f32})));
        if (range.count >= 4) {
            fmt::print("\n");
            print_table(register_table(range.address, data, readings_of({u64, i64, f64})));
        }
    }
}

void read_unit(const ReadOptions& options) {
    const auto function = static_cast<uint8_t>(options.function);
    const RegisterRange range{options.address.value_or(0), options.count};
    if ((!reads_bits(function) && range.count > max_read_registers) || !range.is_addressable()) {
        throw BadUsage("--count must be at most 125 registers, and end at address 65535 at the latest");
    }
    RemoteUnit unit(options.target);
    if (options.address) {
        print_raw(unit, range, function, options.as_json);
    } else {
        print_sample(unit, options.as_json);
    }
}

} // namespace

Command read_command() {
    const auto given = std::make_shared<ReadOptions>();
    return Command{.name = "read",
                   .summary = "Show a virtual unit's sample, or any unit's raw registers",
                   .examples = {"127.0.0.1:5020 --unit 101", "127.0.0.1:5020 --unit 1 --address 0x130 --count 4"},
                   .options = target_options(given->target),
                   .run = [given] { read_unit(*given); }}
        .with(
            {{"--json", &given->as_json, "Print JSON"},
             {.name = "--address",
              .into = &given->address,
              .help = "Read raw registers from this 0-based address",
              .range = {{0, 65535}}},
             {.name = "--count", .into = &given->count, .help = "How many", .range = {{1, 2000}}, .needs = "--address"},
             {.name = "--function",
              .into = &given->function,
              .help = "With this function",
              .range = {{1, 4}},
              .needs = "--address"}});
}

} // namespace meterbridge
