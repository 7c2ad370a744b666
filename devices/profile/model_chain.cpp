#include "devices/profile/model_chain.hpp"

namespace meterbridge {

std::vector<unsigned> ModelChain::all_ids() const {
    std::vector<unsigned> all = ids;
    for (const Layout& layout : layouts) {
        all.insert(all.end(), layout.ids.begin(), layout.ids.end());
    }
    std::sort(all.begin(), all.end());
    return all;
}

std::optional<size_t> model_id_setting(const Profile& layout) {
    for (size_t index = 0; index < layout.settings.size(); ++index) {
        if (layout.settings[index].name == "model_id") {
            return index;
        }
    }
    return std::nullopt;
}

ProfilePtr layout_at(const Profile& profile, unsigned id, RegisterRange model) {
    const Profile* entries = &profile;
    for (const ModelChain::Layout& layout : profile.chain->layouts) {
        if (std::find(layout.ids.begin(), layout.ids.end(), id) != layout.ids.end()) {
            entries = layout.entries.get();
        }
    }
    auto moved = std::make_shared<Profile>(*entries);
    moved->chain = profile.chain;
    moved->export_positive = profile.export_positive;
    moved->limits = {.max_read = profile.limits.max_read, .never_read = profile.limits.never_read};
    moved->max_read_ascii = profile.max_read_ascii;

    const unsigned written_for = entries->settings[model_id_setting(*entries).value_or(0)].field.address;
    bool fits = true;
    const auto move = [&](Field& field) {
        fits = fits && field.address >= written_for;
        field.address += model.address - written_for;
        fits = fits && model.contains(field.span().range) && field.span().range.is_addressable();
    };
    for (Setting& setting : moved->settings) {
        move(setting.field);
    }
    for (auto* list : {&moved->fields, &moved->quantities}) {
        for (Quantity& quantity : *list) {
            for (Quantity::Part& part : quantity.parts) {
                move(part.field);
            }
        }
    }
    return fits ? moved : nullptr;
}

} // namespace meterbridge
