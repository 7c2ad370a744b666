#include "devices/profile/profile_reader.hpp"

#include "devices/profile/clock_spec_reader.hpp"
#include "devices/profile/expansion.hpp"
#include "devices/profile/history_reader.hpp"
#include "devices/profile/identity_reader.hpp"
#include "devices/profile/model_chain.hpp"
#include "devices/profile/quantity_reader.hpp"

#include <fmt/core.h>
#include <tuple>

namespace meterbridge {
namespace {

/// Joins the spans that touch or overlap.
std::vector<Span> unbroken_runs(std::vector<Span> spans) {
    std::sort(spans.begin(), spans.end(), [](const Span& a, const Span& b) {
        return std::tie(a.function, a.range.address) < std::tie(b.function, b.range.address);
    });
    std::vector<Span> runs;
    for (const Span& span : spans) {
        if (runs.empty() || runs.back().function != span.function || runs.back().range.end() < span.range.address) {
            runs.push_back(span);
        }
        RegisterRange& run = runs.back().range;
        run.count = std::max(run.end(), span.range.end()) - run.address;
    }
    return runs;
}

class ProfileReader {
public:
    ProfileReader(TableReader& root, Profile& profile) : profile_(profile), reader_(root, profile) {}

    void read(TableReader& root) {
        for (const std::string_view key : {"based_on", "without", "types"}) {
            root.find(key); // expand_profile() has taken them, but a typo should be led to them
        }
        profile_.one_register_table = root.boolean("one_register_table").value_or(false);
        profile_.wide_registers = root.boolean("wide_registers").value_or(false);
        profile_.export_positive = root.boolean("export_positive").value_or(false);
        profile_.power_factor_shows_lag =
            root.choice<bool>("power_factor_sign", {{"direction", false}, {"lag", true}}).value_or(false);
        read_limits(root);
        read_timing(root);
        root.tables("functions", [&](TableReader& entry) { read_function(entry); });
        read_quantities(root, reader_, profile_);
        refuse_extremes_of_turned_power(root);
        read_wiring_rule(root);
        read_watch_list(root);
        read_identity(root, reader_, profile_);
        read_holes(root);
        note_widths(root);
        read_history(root, reader_.defaults(), profile_);
        read_clock(root, reader_, profile_);
    }

    void read_chain(TableReader& table) {
        table.require({"from", "marker", "ids"});
        auto chain = std::make_shared<ModelChain>();
        chain->function = reader_.defaults().function;
        chain->starts = read_words(table, "from");
        chain->marker = table.text("marker").value_or("");
        if (table.has("marker") &&
            (chain->marker.empty() || chain->marker.size() > 16 || chain->marker.size() % 2 != 0)) {
            table.error("marker", "must fill 1 to 8 registers, with two characters in each");
        }
        chain->ids = read_model_ids(table, profile_);
        table.tables("layouts", [&](TableReader& layout) {
            auto entries = std::make_shared<Profile>();
            ProfileReader(layout, *entries).read(layout);
            layout.require({"ids"});
            chain->layouts.push_back({read_model_ids(layout, *entries), entries});
        });
        profile_.chain = std::move(chain);
    }

private:
    /// The negative of a maximum is a minimum.
    void refuse_extremes_of_turned_power(TableReader& root) const {
        constexpr std::array<std::string_view, 5> extremes{"min", "max", "minimum", "maximum", "peak"};
        if (!profile_.export_positive) {
            return;
        }
        for (const Quantity& quantity : profile_.quantities) {
            const std::vector<std::string_view> words = split(quantity.name, '_');
            const bool is_extreme =
                std::find_first_of(words.begin(), words.end(), extremes.begin(), extremes.end()) != words.end();
            if (is_extreme && is_active_power(quantity.name)) {
                root.error("export_positive",
                           fmt::format("cannot turn {} round, since an extreme would become the other one; leave it "
                                       "out, or give it a name that does not begin with active_power",
                                       quantity.name));
            }
        }
    }

    static std::vector<unsigned> read_words(TableReader& table, std::string_view key) {
        const std::vector<int64_t> numbers = table.integers(key, 0, last_address);
        return {numbers.begin(), numbers.end()};
    }

    static std::vector<unsigned> read_model_ids(TableReader& table, const Profile& entries) {
        if (const auto id = model_id_setting(entries); !id || !entries.settings[*id].is_live) {
            table.error("ids", "needs the setting model_id, with live = true, at the model's first register");
        }
        return read_words(table, "ids");
    }

    void read_limits(TableReader& root) {
        ReadLimits& limits = profile_.limits;
        limits.max_read = root.integer("max_read", 1, 127).value_or(limits.max_read);
        profile_.max_read_ascii = root.integer("max_read_ascii", 1, 127);
        limits.align = root.integer("align", 1, profile_.wide_registers ? 1 : 4).value_or(1);
        limits.align_function = root.integer<uint8_t>("align_function", 3, 4);
        profile_.secrets = reader_.read_ranges(root, "secrets");
        limits.never_read = reader_.read_ranges(root, "never_read");
        limits.never_read.insert(limits.never_read.end(), profile_.secrets.begin(), profile_.secrets.end());
    }

    void read_holes(TableReader& root) {
        std::vector<Span> known = reader_.read_ranges(root, "readable");
        if (!root.choice<bool>("holes", {{"readable", false}, {"refused", true}}).value_or(false)) {
            if (!known.empty()) {
                root.warning("readable", R"(has no effect without holes = "refused")");
            }
            return;
        }
        for (const Field* field : profile_.polled_fields()) {
            reader_.add_span(known, field->span());
        }
        for (const Constant& constant : profile_.constants) {
            if (!constant.alone) {
                reader_.add_span(known, constant.span);
            }
        }
        profile_.limits.readable = unbroken_runs(std::move(known));
    }

    void note_widths(TableReader& root) {
        for (const Field* field : profile_.polled_fields()) {
            const unsigned words = field->format.words();
            if (field->is_wide &&
                profile_.limits.widths.try_emplace({field->function, field->address}, words).first->second != words) {
                root.error("wide_registers", fmt::format("address 0x{:04X} has entries of different widths; give them "
                                                         "one type, and take a part of it with bits",
                                                         field->address));
            }
        }
    }

    void read_wiring_rule(TableReader& root) {
        WiringRule& rule = profile_.wiring;
        if (const TomlValue* value = root.find("wiring"); value == nullptr || value->kind != TomlValue::Kind::table) {
            rule.fixed = read_wiring(root, "wiring").value_or(rule.fixed);
            return;
        }
        root.table("wiring", [&](TableReader& table) {
            table.require({"code"});
            rule.code = read_expression(table, "code", profile_.setting_names());
            for (const Wiring wiring : all_wirings) {
                for (const int64_t code : table.integers(wiring_name(wiring), INT32_MIN, UINT32_MAX)) {
                    if (!rule.by_code.emplace(code, wiring).second) {
                        table.error(wiring_name(wiring), fmt::format("code {} is listed twice", code));
                    }
                }
            }
        });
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

    Profile& profile_;
    FieldReader reader_;
};

} // namespace

ProfilePtr read_profile(const std::string& name, std::string_view bytes, const std::string& file,
                        Diagnostics& diagnostics) {
    auto document = parse_toml(bytes, file, diagnostics);
    return document ? read_profile(name, std::move(*document), bytes, file, diagnostics) : nullptr;
}

ProfilePtr read_profile(const std::string& name, TomlValue document, std::string_view source, const std::string& file,
                        Diagnostics& diagnostics) {
    const size_t errors_before = diagnostics.error_count();
    if (document.items.empty()) {
        diagnostics.error({file, 1}, "the profile is empty; meterbridge profiles NAME prints one to start from");
    }
    expand_profile(document, file, diagnostics);
    auto profile = std::make_shared<Profile>();
    profile->name = name;
    profile->source = source;
    {
        TableReader root(document, "a profile", file, diagnostics);
        ProfileReader reader(root, *profile);
        reader.read(root);
        root.table("chain", [&](TableReader& table) { reader.read_chain(table); });
    }
    return diagnostics.error_count() == errors_before ? profile : nullptr;
}

ProfilePtr load_built_in_profile(std::string_view name) {
    for (const BuiltInProfile& built_in : built_in_profiles()) {
        if (built_in.name == lower_case(name)) {
            thread_local std::map<std::string_view, std::weak_ptr<const Profile>> in_use;
            if (ProfilePtr shared = in_use[built_in.name].lock()) {
                return shared;
            }
            Diagnostics diagnostics;
            const std::string own_name(built_in.name);
            ProfilePtr profile = read_profile(own_name, built_in.text, own_name, diagnostics);
            if (!profile) {
                throw std::logic_error("a built-in profile is faulty: " + diagnostics.lines().front());
            }
            in_use[built_in.name] = profile;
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
