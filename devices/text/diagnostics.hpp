#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace meterbridge {

struct Place {
    std::string file;
    unsigned line = 0; ///< 0 for the file as a whole
};

/// Collects all that is wrong with a config and its profiles, so that one run reports it all.
class Diagnostics {
public:
    void error(const Place& place, std::string_view message);
    void warning(const Place& place, std::string_view message);

    size_t error_count() const { return error_count_; }
    bool has_errors() const { return error_count_ != 0; }

    /// Past a limit, entries are only counted, so a costly message is not worth making.
    bool has_room() const;

    /// "site.toml:12: error: ...", in the order of the files and their lines.
    std::vector<std::string> lines() const;

private:
    struct Entry {
        Place place;
        std::string text;
    };

    void add(const Place& place, std::string_view severity, std::string_view message);

    std::vector<Entry> entries_;
    size_t error_count_ = 0;
    size_t left_out_ = 0;
};

/// Keeps users' text on one line and out of a terminal's control.
std::string printable(std::string_view text);

/// In quotation marks, and shortened if long.
std::string in_quotes(std::string_view text);

std::string lower_case(std::string_view text);
std::string_view trimmed(std::string_view text);
std::vector<std::string_view> split(std::string_view text, char separator);

/// Decimal digits, and nothing else.
std::optional<uint64_t> parse_unsigned(std::string_view text);

/// "; did you mean ...?" if one of the names is near, else a list of the first few.
std::string suggestion(std::string_view given, const std::vector<std::string_view>& names);

} // namespace meterbridge
