#include "devices/profile/profile_reader.hpp"

#include "devices/profile/entry_reader.hpp"
#include "devices/profile/history_reader.hpp"

#include <fmt/core.h>

namespace meterbridge {
namespace {

constexpr size_t most_entries = 2000;

bool is_identifier(std::string_view name) {
    constexpr std::string_view allowed = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_";
    return !name.empty() && name.find_first_not_of(allowed) == std::string_view::npos &&
           (name[0] < '0' || name[0] > '9');
}

class ProfileReader {
public:
    explicit ProfileReader(Profile& profile) : profile_(profile) {}

    void read(TableReader& root) {
        profile_.manufacturer = root.text("manufacturer").value_or("");
        profile_.model = root.text("model").value_or("");
        defaults_.function = root.integer<uint8_t>("function", 3, 4).value_or(fc::read_holding_registers);
        defaults_.format = read_format(root, {});
        has_default_type_ = root.has("type");
        profile_.one_register_table = root.boolean("one_register_table").value_or(false);
        profile_.power_factor_shows_lag =
            root.choice<bool>("power_factor_sign", {{"direction", false}, {"lag", true}}).value_or(false);
        read_limits(root);
        read_timing(root);
        root.tables("functions", [&](TableReader& entry) { read_function(entry); });

        root.table("settings", [&](TableReader& table) { each_entry(table, &ProfileReader::read_setting); });
        for (const SampleQuantity& quantity : sample_quantities) {
            profile_.quantities.push_back({std::string(quantity.name), std::string(quantity.unit)});
        }
        root.table("quantities", [&](TableReader& table) { each_entry(table, &ProfileReader::read_quantity); });
        read_watch_list(root);
        root.tables("identify", [&](TableReader& entry) { read_trait(entry); });
        read_history(root, defaults_, profile_);
    }

private:
    void read_limits(TableReader& root) {
        ReadLimits& limits = profile_.limits;
        limits.max_read = root.integer("max_read", 1, 127).value_or(limits.max_read);
        profile_.max_read_ascii = root.integer("max_read_ascii", 1, 127);
        limits.align = root.integer("align", 1, 4).value_or(1);
        root.tables("secrets", [&](TableReader& entry) { read_range(entry, profile_.secrets); });
        limits.never_read = profile_.secrets;
        root.tables("never_read", [&](TableReader& entry) { read_range(entry, limits.never_read); });
    }

    void read_range(TableReader& entry, std::vector<Span>& spans) {
        entry.require({"from"});
        const unsigned from = entry.integer("from", 0, last_address).value_or(0);
        const RegisterRange range{from, entry.integer("to", from, last_address).value_or(from) - from + 1};
        const uint8_t function = entry.integer<uint8_t>("function", 1, 4).value_or(defaults_.function);
        spans.push_back({function, range});
        if (profile_.one_register_table && !reads_bits(function)) {
            spans.push_back(
                {function == fc::read_input_registers ? fc::read_holding_registers : fc::read_input_registers, range});
        }
    }

    void read_timing(TableReader& root) {
        profile_.timeout = root.milliseconds("timeout_ms", 1, 60'000).value_or(0ms);
        profile_.retries = root.integer("retries", 0, 10).value_or(0);
        profile_.gap = root.milliseconds("gap_ms", 0, 10'000).value_or(0ms);
        profile_.gap_characters = root.number("gap_characters", 0, 1000).value_or(0);
    }

    void read_function(TableReader& entry) {
        entry.require({"code"});
        const auto code = entry.integer<uint8_t>("code", 1, 255);
        const Choices<ReplyShape> shapes{
            {"counted", ReplyShape::counted}, {"echo", ReplyShape::echo}, {"unknown", ReplyShape::unknown}};
        const VendorFunction function{entry.choice("reply", shapes).value_or(ReplyShape::unknown),
                                      entry.boolean("reads_only").value_or(false)};
        if (entry.boolean("rtu_only").value_or(false)) {
            profile_.rtu_only_functions.insert(code.value_or(0));
        }
        if (entry.boolean("secret").value_or(false)) {
            profile_.secret_functions.insert(code.value_or(0));
        }
        if (code && is_public_function(*code)) {
            entry.error("code", fmt::format("{} is the public function \"{}\"; list only the vendor's own", *code,
                                            function_name(*code)));
        } else if (code && !profile_.functions.emplace(*code, function).second) {
            entry.error("code", fmt::format("{} is described twice", *code));
        }
    }

    void each_entry(TableReader& table, void (ProfileReader::*read_entry)(TableReader&, std::string_view)) {
        const auto names = table.keys();
        if (names.size() > most_entries) {
            table.diagnostics().error(table.place(), fmt::format("more than {} entries in one table", most_entries));
        }
        for (const std::string_view name : names) {
            if (table.has(name) && !is_identifier(name)) {
                table.error(name, "a name is made of letters, digits and _, and begins with no digit");
            } else if (names.size() <= most_entries) {
                table.table(name, [&](TableReader& entry) { (this->*read_entry)(entry, name); });
            }
        }
    }

    Field read_field(TableReader& entry) {
        const Field field = read_field(entry, defaults_);
        if (!has_default_type_ && !reads_bits(field.function) && field.format.mask == 0) {
            entry.require({"type"});
        }
        return field;
    }

    Field read_field(TableReader& entry, Field field) {
        entry.require({"address"});
        field.address = entry.integer("address", 0, last_address).value_or(0);
        field.function = entry.integer<uint8_t>("function", 1, 4).value_or(field.function);
        if (reads_bits(field.function)) {
            field.format = {};
            return field;
        }
        field.format = read_format(entry, field.format);
        field.format.mask = read_byte_mask(entry);
        if (const auto bit = entry.integer("bit", 0, 16 * field.format.words() - 1)) {
            field.format.mask = uint64_t{1} << *bit;
        }
        check_readable(entry, "address", field);
        return field;
    }

    void check_readable(TableReader& entry, std::string_view key, const Field& field) {
        const ReadLimits& limits = profile_.limits;
        const Span span = field.span();
        const unsigned aligned_count =
            (span.range.address % limits.align + span.range.count + limits.align - 1) / limits.align * limits.align;
        if (aligned_count > std::min(limits.max_read, profile_.max_read_ascii.value_or(limits.max_read))) {
            entry.error(
                key, fmt::format("the value needs a read of {} registers, more than max_read allows", aligned_count));
        }
        if (std::any_of(limits.never_read.begin(), limits.never_read.end(),
                        [&](const Span& barred) { return barred.overlaps(span); })) {
            entry.error(key, "lies in a range of never_read or secrets");
        }
        check_end(entry, key, span.range);
    }

    void read_setting(TableReader& entry, std::string_view name) {
        profile_.settings.push_back({std::string(name), read_field(entry), entry.number("usual").value_or(1)});
    }

    void read_quantity(TableReader& entry, std::string_view name) {
        if (name == "time" || name == "sequence" || name == "statistic" || name == "online") {
            entry.error(name, "the bridge gives this itself; choose another name");
        }
        const auto known = find_sample_quantity(name);
        Quantity& quantity = known ? profile_.quantities[*known] : profile_.quantities.emplace_back();
        quantity.name = name;
        const Quantity::Part first{read_field(entry), read_scale(entry, profile_)};
        quantity.parts = {first};
        entry.tables("plus", [&](TableReader& part) {
            quantity.parts.push_back({read_field(part, first.field), read_scale(part, profile_, first.scale)});
        });
        quantity.absolute = entry.boolean("absolute").value_or(false);
        const auto unit = entry.text("unit");
        if (!known) {
            quantity.unit = unit.value_or("");
        } else if (unit && lower_case(*unit) != lower_case(quantity.unit)) {
            entry.warning("unit", fmt::format("{} is always served in {}; set scale so that it is", name,
                                              in_quotes(quantity.unit)));
        }
    }

    void read_watch_list(TableReader& root) {
        if (!root.has("watch")) {
            for (size_t index = sample_quantities.size(); index < profile_.quantities.size(); ++index) {
                profile_.watched.push_back(index);
            }
        }
        for (const std::string& name : root.texts("watch")) {
            if (const auto index = find_quantity(root, "watch", profile_, name)) {
                profile_.watched.push_back(*index);
            }
        }
    }

    void read_trait(TableReader& entry) {
        Trait trait{read_field(entry)};
        trait.least = entry.number("min").value_or(static_cast<double>(trait.least));
        trait.most = entry.number("max").value_or(static_cast<double>(trait.most));
        trait.one_of = entry.integers("one_of", INT64_MIN, INT64_MAX);
        profile_.traits.push_back(trait);
    }

    Profile& profile_;
    Field defaults_;
    bool has_default_type_ = false;
};

} // namespace

ProfilePtr read_profile(const std::string& name, std::string_view bytes, const std::string& file,
                        Diagnostics& diagnostics) {
    const size_t errors_before = diagnostics.error_count();
    const auto document = parse_toml(bytes, file, diagnostics);
    if (!document) {
        return nullptr;
    }
    if (document->items.empty()) {
        diagnostics.error({file, 1}, "the profile is empty; meterbridge profiles NAME prints one to start from");
    }
    auto profile = std::make_shared<Profile>();
    profile->name = name;
    profile->source = bytes;
    {
        TableReader root(*document, "a profile", file, diagnostics);
        ProfileReader(*profile).read(root);
    }
    return diagnostics.error_count() == errors_before ? profile : nullptr;
}

ProfilePtr load_built_in_profile(std::string_view name) {
    for (const BuiltInProfile& built_in : built_in_profiles()) {
        if (built_in.name == lower_case(name)) {
            Diagnostics diagnostics;
            const std::string own_name(built_in.name);
            ProfilePtr profile = read_profile(own_name, built_in.text, own_name, diagnostics);
            if (!profile) {
                throw std::logic_error("a built-in profile is faulty: " + diagnostics.lines().front());
            }
            return profile;
        }
    }
    return nullptr;
}

std::vector<std::string_view> built_in_profile_names() {
    std::vector<std::string_view> names;
    for (const BuiltInProfile& built_in : built_in_profiles()) {
        names.push_back(built_in.name);
    }
    return names;
}

} // namespace meterbridge
