#include "bridge/commands/common_options.hpp"
#include "bridge/commands/config_input.hpp"
#include "bridge/commands/printing.hpp"
#include "devices/units/tags.hpp"

#include <fmt/core.h>

#include <memory>

namespace meterbridge {
namespace {

/// As PLC programs write it: from 1, after a digit for the table, and with six digits where five are too few.
std::string reference_of(const Tag& tag) {
    constexpr std::array<unsigned, 5> table_digits{4, 0, 1, 4, 3};
    const unsigned number = tag.address + 1;
    return fmt::format("{}{:0{}}", table_digits.at(tag.function), number, number > 9999 ? 5 : 4);
}

void list_registers(const std::string& file) {
    const Config config = config_from_file(file);
    fmt::print("unit,address,name,type,device,reference,function,registers,word_order,scale,measured_in,bit\n");
    for (const Tag& tag : list_tags(config.site)) {
        fmt::print("{},{},{},{},{},{},{},{},{},{},{},{}\n", tag.unit, tag.address, csv_text(tag.name), tag.type,
                   csv_text(tag.device), reference_of(tag), tag.function, tag.words,
                   tag.order == WordOrder::high_first ? "high-first" : "low-first", number_text(tag.scale),
                   csv_text(tag.measured_in), tag.bit ? std::to_string(*tag.bit) : "");
    }
}

} // namespace

Command map_command() {
    const auto file = std::make_shared<std::string>();
    return {.name = "map",
            .summary = "Print every virtual register as CSV, to import as tags",
            .examples = {"site.toml > tags.csv"},
            .options = {config_option(*file)},
            .run = [file] { list_registers(*file); }};
}

} // namespace meterbridge
