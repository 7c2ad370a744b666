#pragma once

// What the commands share in taking a config and in printing.

#include "bridge/config/config.hpp"

namespace meterbridge {

// These print the diagnostics, and throw BadUsage if there are errors.
Config config_from_file(const std::string& file);

/// For TOML made from arguments, whose line numbers would mean nothing to the user.
Config config_from_arguments(std::string_view toml);

void print_diagnostics(const Diagnostics& diagnostics);

/// Quoted if need be, and kept from being taken for a formula by a spreadsheet.
std::string csv_text(std::string_view text);

/// Empty if the value is absent. Counters keep all their digits.
std::string number_text(Number value);

/// Columns as wide as their widest cell.
void print_table(const std::vector<std::vector<std::string>>& rows, std::string_view indent = "");

/// A line on stderr that is redrawn on a terminal. Elsewhere it is repeated now and then, or not shown.
class Progress {
public:
    enum class Elsewhere : uint8_t { silent, now_and_then };

    explicit Progress(Elsewhere elsewhere);
    ~Progress() { clear(); }
    Progress(const Progress&) = delete;
    Progress& operator=(const Progress&) = delete;

    void show(size_t done, size_t total, std::string_view label);

    /// A line that stays.
    void say(std::string_view text);

private:
    void clear();

    bool is_terminal_;
    Elsewhere elsewhere_;
    TimePoint began_;
    TimePoint shown_at_ = long_ago;
    bool is_drawn_ = false;
};

} // namespace meterbridge
