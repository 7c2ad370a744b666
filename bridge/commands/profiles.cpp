#include "bridge/commands/command.hpp"
#include "bridge/commands/printing.hpp"
#include "devices/profile/catalogue.hpp"
#include "devices/profile/profile_reader.hpp"
#include "devices/sources/record_source.hpp"

#include <fmt/core.h>
#include <memory>

namespace meterbridge {
namespace {

std::string with_commas(const std::vector<std::string>& items) {
    std::string text;
    for (const std::string& item : items) {
        text += (text.empty() ? "" : ", ") + item;
    }
    return text;
}

std::vector<std::string> row_for(const Profile& profile) {
    std::vector<std::string> history;
    for (const Archive archive : all_archives) {
        if (source_of(profile, archive) != nullptr) {
            history.emplace_back(archive_name(archive));
        }
    }
    const std::string models = profile.models.empty() ? profile.model : with_commas(profile.models);
    return {profile.name, profile.manufacturer,
            history.empty() ? models : fmt::format("{} (with {})", models, with_commas(history))};
}

void list_profiles(const std::string& word) {
    if (const ProfilePtr profile = load_built_in_profile(word)) {
        fmt::print("{}", profile->source);
        return;
    }
    Table rows;
    for (const ProfilePtr& profile : word.empty() ? catalogue() : search_catalogue(word)) {
        rows.push_back(row_for(*profile));
    }
    if (rows.empty()) {
        throw BadUsage(fmt::format("there is no built-in profile {}{}", in_quotes(word), profile_suggestion(word)));
    }
    print_table(rows);
}

} // namespace

Command profiles_command() {
    const auto word = std::make_shared<std::string>();
    return {.name = "profiles",
            .summary = "List or search the built-in profiles, or print one",
            .examples = {"em24", "eastron-sdm630 > my-meter.toml"},
            .options = {{"name", word.get(),
                         "The profile to print as TOML, or a word to look for in names, makers and models"}},
            .run = [word] { list_profiles(*word); }};
}

} // namespace meterbridge
