#include "devices/toml/table_reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace meterbridge {
namespace {

using Kind = TomlValue::Kind;

std::string describe(const TomlValue& value, std::string_view key) {
    const bool is_login = value.text.find("://") != std::string::npos && value.text.find('@') != std::string::npos;
    const bool is_pem = value.text.find("-----") != std::string::npos;
    if (may_be_password(key) || is_login || is_pem) {
        return "what is there";
    }
    switch (value.kind) {
    case Kind::boolean:
        return value.integer != 0 ? "true" : "false";
    case Kind::integer:
        return std::to_string(value.integer);
    case Kind::real:
        return fmt::format("{:#}", value.real);
    case Kind::text:
        return "the text " + in_quotes(value.text);
    case Kind::date:
        return "a date or time";
    case Kind::array:
        return "a list";
    case Kind::table:
        break;
    }
    return "a table";
}

} // namespace

TableReader::TableReader(const TomlValue& table, std::string title, std::string file, Diagnostics& diagnostics)
    : table_(table), title_(std::move(title)), file_(std::move(file)), diagnostics_(diagnostics),
      is_taken_(table.items.size()) {
    by_key_.reserve(table.items.size());
    for (const TomlValue& item : table.items) {
        by_key_.push_back(&item);
    }
    std::sort(by_key_.begin(), by_key_.end(), [](const TomlValue* a, const TomlValue* b) { return a->key < b->key; });
}

TableReader::~TableReader() {
    if (std::find(is_taken_.begin(), is_taken_.end(), false) == is_taken_.end()) {
        return;
    }
    std::sort(asked_.begin(), asked_.end());
    asked_.erase(std::unique(asked_.begin(), asked_.end()), asked_.end());
    for (const TomlValue& item : table_.items) {
        if (!std::binary_search(asked_.begin(), asked_.end(), item.key)) {
            diagnostics_.error({file_, item.line}, fmt::format("unknown key {} in {}{}", in_quotes(item.key), title_,
                                                               suggestion(item.key, asked_)));
        }
    }
}

std::optional<size_t> TableReader::index_of(std::string_view key) const {
    const auto found = std::lower_bound(by_key_.begin(), by_key_.end(), key,
                                        [](const TomlValue* item, std::string_view name) { return item->key < name; });
    return found != by_key_.end() && (*found)->key == key ? std::optional<size_t>(found - by_key_.begin())
                                                          : std::nullopt;
}

const TomlValue* TableReader::find(std::string_view key) {
    const auto index = index_of(key);
    // Keys that are not in the file are literals, so these views outlive the reader.
    asked_.push_back(index ? std::string_view(by_key_[*index]->key) : key);
    if (!index) {
        return nullptr;
    }
    is_taken_[*index] = true;
    return by_key_[*index];
}

bool TableReader::require(std::initializer_list<std::string_view> keys) {
    bool complete = true;
    for (const std::string_view key : keys) {
        if (!has(key)) {
            diagnostics_.error(place(), fmt::format("{} needs the key {}", title_, in_quotes(key)));
            complete = false;
        }
    }
    return complete;
}

std::vector<std::string_view> TableReader::keys() const {
    std::vector<std::string_view> keys;
    keys.reserve(table_.items.size());
    for (const TomlValue& item : table_.items) {
        keys.emplace_back(item.key);
    }
    return keys;
}

std::optional<int64_t> TableReader::integer_in(const TomlValue* value, std::string_view key, int64_t least,
                                               int64_t most) {
    if (value == nullptr) {
        return std::nullopt;
    }
    if (value->kind == Kind::integer && value->integer >= least && value->integer <= most) {
        return value->integer;
    }
    wrong(*value, key, fmt::format("a whole number from {} to {}", least, most));
    return std::nullopt;
}

std::optional<double> TableReader::number(std::string_view key, double least, double most) {
    const TomlValue* value = find(key);
    if (value == nullptr) {
        return std::nullopt;
    }
    const double number = value->kind == Kind::integer ? static_cast<double>(value->integer) : value->real;
    if ((value->kind == Kind::integer || value->kind == Kind::real) && number >= least && number <= most) {
        return number;
    }
    const bool is_bounded = most < std::numeric_limits<double>::max();
    wrong(*value, key, is_bounded ? fmt::format("a number from {} to {}", least, most) : "a number");
    return std::nullopt;
}

std::optional<Duration> TableReader::milliseconds(std::string_view key, double least, double most) {
    const auto value = number(key, least, most);
    return value ? std::optional(Duration(std::llround(*value * 1e6))) : std::nullopt;
}

std::optional<bool> TableReader::boolean(std::string_view key) {
    const TomlValue* value = find(key);
    if (value != nullptr && value->kind != Kind::boolean) {
        wrong(*value, key, "true or false");
        return std::nullopt;
    }
    return value != nullptr ? std::optional(value->integer != 0) : std::nullopt;
}

std::optional<std::string> TableReader::text(std::string_view key) {
    const TomlValue* value = find(key);
    if (value != nullptr && value->kind != Kind::text) {
        wrong(*value, key, "text in quotation marks");
        return std::nullopt;
    }
    return value != nullptr ? std::optional(value->text) : std::nullopt;
}

std::optional<size_t> TableReader::choice_index(std::string_view key, const std::vector<std::string_view>& names) {
    const TomlValue* value = find(key);
    if (value == nullptr) {
        return std::nullopt;
    }
    std::string wanted;
    for (size_t index = 0; index < names.size(); ++index) {
        if (value->kind == Kind::text && lower_case(value->text) == names[index]) {
            return index;
        }
        wanted += (index == 0 ? "" : index + 1 == names.size() ? " or " : ", ") + in_quotes(names[index]);
    }
    wrong(*value, key, wanted);
    return std::nullopt;
}

std::vector<const TomlValue*> TableReader::list(std::string_view key) {
    const TomlValue* value = find(key);
    std::vector<const TomlValue*> items;
    if (value != nullptr && value->kind != Kind::array) {
        items.push_back(value);
    } else if (value != nullptr) {
        for (const TomlValue& item : value->items) {
            items.push_back(&item);
        }
    }
    return items;
}

std::vector<int64_t> TableReader::integers(std::string_view key, int64_t least, int64_t most) {
    std::vector<int64_t> values;
    for (const TomlValue* item : list(key)) {
        if (const auto value = integer_in(item, key, least, most)) {
            values.push_back(*value);
        }
    }
    return values;
}

std::vector<std::string> TableReader::texts(std::string_view key) {
    std::vector<std::string> values;
    for (const TomlValue* item : list(key)) {
        if (item->kind == Kind::text) {
            values.push_back(item->text);
        } else {
            wrong(*item, key, "a list of texts in quotation marks");
        }
    }
    return values;
}

void TableReader::table(std::string_view key, const Visitor& visit) {
    const TomlValue* value = find(key);
    if (value != nullptr && value->kind != Kind::table) {
        wrong(*value, key, fmt::format("a table, written [{0}] or {0} = {{ ... }}", key));
    } else if (value != nullptr) {
        TableReader reader(*value, in_quotes(key), file_, diagnostics_);
        visit(reader);
    }
}

void TableReader::tables(std::string_view key, const Visitor& visit) {
    const TomlValue* value = find(key);
    const std::string wanted = fmt::format("a list of tables, written [[{0}]] or {0} = [{{ ... }}]", key);
    if (value != nullptr && value->kind != Kind::array) {
        wrong(*value, key, wanted);
        return;
    }
    for (const TomlValue* item : list(key)) {
        if (item->kind == Kind::table) {
            TableReader reader(*item, fmt::format("[[{}]]", key), file_, diagnostics_);
            visit(reader);
        } else {
            wrong(*item, key, wanted);
        }
    }
}

Place TableReader::place(std::string_view key) const {
    const auto index = key.empty() ? std::nullopt : index_of(key);
    return {file_, index ? by_key_[*index]->line : table_.line};
}

void TableReader::error(std::string_view key, std::string_view message) {
    diagnostics_.error(place(key), fmt::format("{}: {}", key, message));
}

void TableReader::warning(std::string_view key, std::string_view message) {
    diagnostics_.warning(place(key), fmt::format("{}: {}", key, message));
}

void TableReader::wrong(const TomlValue& value, std::string_view key, std::string_view wanted) {
    diagnostics_.error({file_, value.line}, fmt::format("{}: must be {}, not {}", key, wanted, describe(value, key)));
}

} // namespace meterbridge
