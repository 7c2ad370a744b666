#include "devices/polling/poll_plan.hpp"

#include "devices/profile/model_chain.hpp"

namespace meterbridge {
namespace {

/// Pulses are counted without a unit.
bool is_energy_or_pulses(const Quantity& quantity) {
    return is_energy(quantity.unit) || (quantity.unit.empty() && quantity.parts.size() > 1);
}

} // namespace

PollPlan::PollPlan(const Profile& profile, const std::set<size_t>& quantities, bool asks_wiring, Framing framing)
    : profile_(profile), limits_(profile.limits_for(framing)) {
    for (const size_t quantity : quantities) {
        const Ingredients& own = ingredients_[quantity] = ingredients_of(profile, profile.quantities[quantity]);
        values_.insert(values_.end(), own.registers.begin(), own.registers.end());
        settings_.insert(own.settings.begin(), own.settings.end());
    }
    if (asks_wiring && profile.wiring.code) {
        const std::vector<size_t> names = profile.wiring.code->names_used();
        settings_.insert(names.begin(), names.end());
    }
    if (const auto id = model_id_setting(profile); id && profile.chain) {
        settings_.insert(*id);
    }
    add_live_settings();
}

void PollPlan::add_live_settings() {
    std::set<size_t> live = settings_;
    std::erase_if(live, [&](size_t setting) { return !profile_.settings[setting].is_live; });
    if (live.empty()) {
        return;
    }
    std::vector<Span> all = spans_of(live);
    all.insert(all.end(), values_.begin(), values_.end());
    std::vector<Span> joined;
    for (const Read& read : plan_reads(std::move(all), limits_)) {
        if (std::any_of(values_.begin(), values_.end(), [&](const Span& value) { return read.is_for(value); })) {
            joined.insert(joined.end(), read.values.begin(), read.values.end());
        }
    }
    values_ = std::move(joined);
}

std::vector<Span> PollPlan::spans_of(const std::set<size_t>& settings) const {
    std::vector<Span> spans;
    spans.reserve(settings.size());
    for (const size_t setting : settings) {
        spans.push_back(profile_.settings[setting].field.span());
    }
    return spans;
}

Rereads PollPlan::rereads_for(const std::vector<Read>& reads) const {
    Rereads rereads;
    find_guards(reads, rereads);
    find_split_counters(reads, rereads);
    return rereads;
}

void PollPlan::find_guards(const std::vector<Read>& reads, Rereads& rereads) const {
    for (const size_t index : settings_) {
        const Setting& setting = profile_.settings[index];
        const auto home = std::find_if(reads.begin(), reads.end(),
                                       [&](const Read& read) { return read.span.contains(setting.field.span()); });
        if (home == reads.end() && !setting.is_live) {
            continue;
        }
        // A value that is in no read has been refused.
        const auto is_apart = [&](const Span& value) {
            return std::any_of(reads.begin(), reads.end(), [&](const Read& read) {
                return read.is_for(value) && (home == reads.end() || &read != &*home);
            });
        };
        for (const auto& [quantity, own] : ingredients_) {
            if (own.settings.contains(index) && std::any_of(own.registers.begin(), own.registers.end(), is_apart)) {
                rereads.scaled_apart[index].push_back(quantity);
            }
        }
        if (setting.is_live && (home == reads.end() || rereads.scaled_apart.contains(index))) {
            rereads.guards.insert(index);
        }
    }
}

void PollPlan::find_split_counters(const std::vector<Read>& reads, Rereads& rereads) const {
    std::vector<Span> all_parts;
    for (const auto& [quantity, own] : ingredients_) {
        const std::vector<Span>& parts = own.registers;
        if (parts.size() < 2 || !is_energy_or_pulses(profile_.quantities[quantity])) {
            continue;
        }
        const auto count = std::count_if(reads.begin(), reads.end(), [&](const Read& read) {
            return std::any_of(parts.begin(), parts.end(), [&](const Span& part) { return read.is_for(part); });
        });
        if (count > 1) {
            rereads.counters.push_back({quantity, parts, static_cast<size_t>(count)});
            all_parts.insert(all_parts.end(), parts.begin(), parts.end());
        }
    }
    for (const Read& read : reads) {
        std::vector<Span> parts = all_parts;
        std::erase_if(parts, [&](const Span& part) { return !read.is_for(part); });
        if (const std::vector<Read> narrow = plan_reads(std::move(parts), limits_); !narrow.empty()) {
            rereads.counter_reads.push_back({narrow.size() == 1 ? narrow.front() : read, read});
        }
    }
}

std::vector<Read> PollPlan::reads_of_a_poll() const {
    std::vector<Read> reads = plan_reads(values_, limits_);
    const Rereads rereads = rereads_for(reads);
    for (const Read& guard : plan_reads(spans_of(rereads.guards), limits_)) {
        reads.insert(reads.end(), 2, guard);
    }
    // Each counter needs all its reads again but the last.
    std::vector<size_t> seen(rereads.counters.size());
    for (const CounterRead& read : rereads.counter_reads) {
        bool is_needed = false;
        for (size_t index = 0; index < seen.size(); ++index) {
            const SplitCounter& counter = rereads.counters[index];
            const auto is_in_it = [&](const Span& part) { return read.whole.is_for(part); };
            if (std::any_of(counter.parts.begin(), counter.parts.end(), is_in_it)) {
                is_needed |= ++seen[index] < counter.reads;
            }
        }
        if (is_needed) {
            reads.push_back(read.narrow);
        }
    }
    return reads;
}

} // namespace meterbridge
