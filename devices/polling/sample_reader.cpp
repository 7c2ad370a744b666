#include "devices/polling/sample_reader.hpp"

#include "devices/polling/split_counters.hpp"
#include "devices/polling/write_watch.hpp"

namespace meterbridge {
namespace {

constexpr unsigned most_polls_in_a_row = 5;

} // namespace

SampleReader::SampleReader(ProfilePtr profile, std::set<size_t> quantities, std::optional<Wiring> wiring,
                           Framing framing)
    : profile_(std::move(profile)), quantities_(std::move(quantities)), wiring_(wiring), framing_(framing),
      plan_(*profile_, quantities_, !wiring, framing), values_(plan_.values(), *profile_, framing),
      all_settings_(setting_spans(), *profile_, framing), settings_(profile_->settings.size(), absent) {}

bool SampleReader::polls_what_is_written(const Pdu& write) const {
    const auto is_written = [&](const Span& value) {
        const bool is_writable = value.function == fc::read_coils || value.function == fc::read_holding_registers ||
                                 (value.function == fc::read_input_registers && profile_->one_register_table);
        return is_writable && may_write_to(write, value);
    };
    return is_public_function(write.function()) &&
           std::any_of(plan_.values().begin(), plan_.values().end(), is_written);
}

void SampleReader::forget_refusals() {
    values_.forget_refusals();
    all_settings_.forget_refusals();
    if (guards_) {
        guards_->forget_refusals();
    }
}

Task<> SampleReader::read_settings(Conversation& conversation) {
    const RegisterImage image = co_await all_settings_.read(conversation);
    for (const size_t setting : plan_.settings()) {
        settings_[setting] = image.decode(profile_->settings[setting].field);
    }
}

Task<> SampleReader::read_guards(Conversation& conversation) {
    if (!guards_) {
        co_return;
    }
    const RegisterImage image = co_await guards_->read(conversation);
    for (const size_t setting : rereads_.guards) {
        settings_[setting] = image.decode(profile_->settings[setting].field);
    }
}

void SampleReader::take_settings_within(const RegisterImage& image) {
    for (const size_t setting : plan_.settings()) {
        if (const Field& field = profile_->settings[setting].field; !image.find(field.span()).empty()) {
            settings_[setting] = image.decode(field);
        }
    }
}

/// A refusal may part a setting from its values, or a counter's parts. Tells whether the guards have changed.
bool SampleReader::follow_the_plan() {
    if (std::exchange(revision_, values_.revision()) == values_.revision()) {
        return false;
    }
    const Rereads former = std::exchange(rereads_, plan_.rereads_for(values_.plan()));
    if (former.guards == rereads_.guards) {
        return false;
    }
    guards_.emplace(plan_.spans_of(rereads_.guards), *profile_, framing_);
    return true;
}

Task<PollResult> SampleReader::read(Conversation& conversation) {
    if (plan_.values().empty() && !plan_.settings().empty()) {
        co_await read_settings(conversation);
        co_return decode({}, settings_, {}, {});
    }
    follow_the_plan();
    co_await read_guards(conversation);
    for (unsigned polls = 1;; ++polls) {
        const Values before = settings_;
        const RegisterImage image = co_await values_.read(conversation);
        if (image.reads() == 0) {
            values_.forget_refusals();
            throw refused_read(fc::read_holding_registers);
        }
        if (follow_the_plan()) {
            co_await read_guards(conversation);
            continue;
        }
        take_settings_within(image);
        Values during = settings_;
        const auto counters = co_await settle_counters(rereads_, *profile_, image, during, conversation);
        co_await read_guards(conversation);

        std::set<size_t> moved;
        for (const size_t setting : plan_.settings()) {
            const bool stood =
                is_same(before[setting], during[setting]) && is_same(during[setting], settings_[setting]);
            if (!stood && (rereads_.guards.contains(setting) || rereads_.scaled_apart.contains(setting))) {
                moved.insert(setting);
            }
        }
        if (moved.empty() || polls >= most_polls_in_a_row) {
            co_return decode(image, std::move(during), counters, moved);
        }
    }
}

PollResult SampleReader::decode(const RegisterImage& image, Values settings, const std::map<size_t, Number>& counters,
                                const std::set<size_t>& moved) const {
    PollResult result{.wiring = wiring_ ? *wiring_ : profile_->wiring.of(settings)};
    for (const auto& [setting, quantities] : rereads_.scaled_apart) {
        if (moved.contains(setting)) {
            result.unsettled.insert(quantities.begin(), quantities.end());
        }
    }
    for (const SplitCounter& counter : rereads_.counters) {
        if (!counters.contains(counter.quantity)) {
            result.unsettled.insert(counter.quantity);
        }
    }
    std::set<size_t> settled = quantities_;
    std::erase_if(settled, [&](size_t quantity) { return result.unsettled.contains(quantity); });
    result.values = decode_sample(*profile_, settled, image, settings, result.wiring);
    for (const auto& [quantity, value] : counters) {
        if (!is_absent(result.values[quantity])) {
            result.values[quantity] = value;
        }
    }
    result.settings = std::move(settings);
    return result;
}

} // namespace meterbridge
