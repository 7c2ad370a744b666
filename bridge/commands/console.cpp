#include "bridge/commands/console.hpp"

#include "bridge/commands/commands.hpp"
#include "bridge/system/clock.hpp"

#include <fmt/core.h>

namespace meterbridge {
namespace {

Config accepted(std::optional<Config> config, const Diagnostics& diagnostics) {
    print_diagnostics(diagnostics);
    if (!config) {
        throw BadUsage();
    }
    return std::move(*config);
}

void forget_lines(TomlValue& value) {
    value.line = 0;
    std::for_each(value.items.begin(), value.items.end(), forget_lines);
}

size_t printed_width(std::string_view text) {
    return static_cast<size_t>(
        std::count_if(text.begin(), text.end(), [](char byte) { return (byte & 0xC0) != 0x80; }));
}

} // namespace

void print_diagnostics(const Diagnostics& diagnostics) {
    for (const std::string& line : diagnostics.lines()) {
        fmt::print(stderr, "{}\n", line);
    }
}

Config config_from_file(const std::string& file) {
    Diagnostics diagnostics;
    return accepted(load_config(file, diagnostics), diagnostics);
}

Config config_from_arguments(std::string_view toml) {
    const std::string origin = "meterbridge";
    Diagnostics diagnostics;
    auto document = parse_toml(toml, origin, diagnostics);
    if (document) {
        forget_lines(*document);
    }
    return accepted(document ? read_config(*document, origin, diagnostics) : std::nullopt, diagnostics);
}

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

void print_table(const std::vector<std::vector<std::string>>& rows, std::string_view indent) {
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

Progress::Progress(Elsewhere elsewhere)
    : is_terminal_(isatty(STDERR_FILENO) != 0), elsewhere_(elsewhere), began_(monotonic_now()) {}

void Progress::show(size_t done, size_t total, std::string_view label) {
    constexpr size_t bar_width = 20;
    const TimePoint now = monotonic_now();
    if ((!is_terminal_ && elsewhere_ == Elsewhere::silent) ||
        now - shown_at_ < (is_terminal_ ? Duration(100ms) : 10s)) {
        return;
    }
    shown_at_ = now;
    const double share = total == 0 ? 0 : std::min(static_cast<double>(done) / static_cast<double>(total), 1.0);
    std::string text = fmt::format("[{:<{}}] {:3.0f}% {}", std::string(static_cast<size_t>(share * bar_width), '#'),
                                   bar_width, 100 * share, label);
    if (share > 0) {
        const long left = std::lround(in_seconds(now - began_) * (1 - share) / share);
        text += fmt::format(", {}:{:02} left", left / 60, left % 60);
    }
    clear();
    fmt::print(stderr, "{}{}", text, is_terminal_ ? "" : "\n");
    is_drawn_ = is_terminal_;
}

void Progress::say(std::string_view text) {
    clear();
    fmt::print(stderr, "{}\n", printable(text));
}

void Progress::clear() {
    if (std::exchange(is_drawn_, false)) {
        std::fputs("\r\x1B[K", stderr);
    }
}

} // namespace meterbridge
