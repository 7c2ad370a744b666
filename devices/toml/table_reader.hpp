#pragma once

#include "core/time.hpp"
#include "devices/toml/toml.hpp"

#include <functional>
#include <limits>

namespace meterbridge {

template <typename T>
using Choices = std::vector<std::pair<std::string_view, T>>;

/// Takes typed values out of one TOML table. Each getter gives nothing if the key is missing or wrong, and reports
/// the latter. A key that nobody asked for is reported at the end, with the nearest that was.
class TableReader {
public:
    /// `title` says where a key belongs, such as "[[line]]".
    TableReader(const TomlValue& table, std::string title, std::string file, Diagnostics& diagnostics);
    ~TableReader();
    TableReader(const TableReader&) = delete;
    TableReader& operator=(const TableReader&) = delete;

    const TomlValue* find(std::string_view key);
    bool has(std::string_view key) { return find(key) != nullptr; }

    /// Reports each of these that is missing. Returns whether all are there.
    bool require(std::initializer_list<std::string_view> keys);

    /// For a table whose keys are names of the user's choosing.
    std::vector<std::string_view> keys() const;

    template <typename T = unsigned>
    std::optional<T> integer(std::string_view key, int64_t least, int64_t most) {
        const auto value = integer_in(find(key), key, least, most);
        return value ? std::optional(static_cast<T>(*value)) : std::nullopt;
    }
    std::optional<double> number(std::string_view key, double least = std::numeric_limits<double>::lowest(),
                                 double most = std::numeric_limits<double>::max());
    std::optional<Duration> milliseconds(std::string_view key, double least, double most);
    std::optional<bool> boolean(std::string_view key);
    std::optional<std::string> text(std::string_view key);

    /// Letter case is ignored.
    template <typename T>
    std::optional<T> choice(std::string_view key, const Choices<T>& choices) {
        std::vector<std::string_view> names;
        for (const auto& choice : choices) {
            names.push_back(choice.first);
        }
        const auto index = choice_index(key, names);
        return index ? std::optional(choices[*index].second) : std::nullopt;
    }

    /// A single value counts as a list of one.
    std::vector<int64_t> integers(std::string_view key, int64_t least, int64_t most);
    std::vector<std::string> texts(std::string_view key);

    using Visitor = std::function<void(TableReader&)>;
    void table(std::string_view key, const Visitor& visit);
    void tables(std::string_view key, const Visitor& visit);

    /// At the key's line, or the table's if it is missing.
    Place place(std::string_view key = {}) const;
    void error(std::string_view key, std::string_view message);
    void warning(std::string_view key, std::string_view message);
    Diagnostics& diagnostics() { return diagnostics_; }

private:
    std::optional<size_t> index_of(std::string_view key) const; ///< in `by_key_`
    std::optional<int64_t> integer_in(const TomlValue* value, std::string_view key, int64_t least, int64_t most);
    std::optional<size_t> choice_index(std::string_view key, const std::vector<std::string_view>& names);
    std::vector<const TomlValue*> list(std::string_view key);
    void wrong(const TomlValue& value, std::string_view key, std::string_view wanted);

    const TomlValue& table_;
    std::string title_;
    std::string file_;
    Diagnostics& diagnostics_;
    std::vector<const TomlValue*> by_key_;
    std::vector<bool> is_taken_; ///< likewise
    std::vector<std::string_view> asked_;
};

} // namespace meterbridge
