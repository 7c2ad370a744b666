#include "bridge/commands/printing.hpp"

#include <fmt/core.h>

namespace meterbridge {
namespace {

size_t printed_width(std::string_view text) {
    return static_cast<size_t>(
        std::count_if(text.begin(), text.end(), [](char byte) { return (byte & 0xC0) != 0x80; }));
}

} // namespace

std::string csv_text(std::string_view text) {
    constexpr std::string_view formula_starts = "=+-@\t\r";
    const std::string_view visible = text.substr(std::min(text.find_first_not_of(' '), text.size()));
    std::string cell = !visible.empty() && formula_starts.find(visible[0]) != std::string_view::npos ? "'" : "";
    for (const char character : text) {
        cell.append(character == '"' ? 2 : 1, character);
    }
    return cell.find_first_of(",;\"\t\r\n") == std::string::npos ? cell : '"' + cell + '"';
}

std::string number_text(Number value) {
    const auto shown = shown_value(value);
    if (shown && value != 0 && value == std::rint(value) && std::fabs(value) < 2e19L) {
        return fmt::format("{:.0f}", value);
    }
    return shown ? fmt::format("{}", *shown) : "";
}

void print_table(const Table& rows, std::string_view indent) {
    std::vector<size_t> widths;
    for (const auto& row : rows) {
        widths.resize(std::max(widths.size(), row.size()));
        for (size_t column = 0; column < row.size(); ++column) {
            widths[column] = std::max(widths[column], printed_width(printable(row[column])));
        }
    }
    for (const auto& row : rows) {
        std::string line(indent);
        for (size_t column = 0; column < row.size(); ++column) {
            const std::string cell = printable(row[column]);
            line += cell + std::string(widths[column] - printed_width(cell) + 2, ' ');
        }
        fmt::print("{}\n", line.substr(0, line.find_last_not_of(' ') + 1));
    }
}

} // namespace meterbridge
