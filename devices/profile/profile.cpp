#include "devices/profile/profile.hpp"

namespace meterbridge {
namespace {

template <typename Named>
std::vector<std::string_view> names_of(const std::vector<Named>& items) {
    std::vector<std::string_view> names;
    names.reserve(items.size());
    for (const Named& item : items) {
        names.emplace_back(item.name);
    }
    return names;
}

void add_inputs(const Profile& profile, size_t quantity, Wiring wiring, std::set<size_t>& inputs) {
    if (!is_measured(profile.quantities[quantity].name, wiring)) {
        return;
    }
    if (profile.quantities[quantity].is_computed) {
        inputs.insert(quantity);
        return;
    }
    const auto is_given = [&](size_t index) { return profile.quantities[index].is_given(); };
    const std::vector<size_t> others = stand_ins_for(quantity, wiring);
    const bool follows = !others.empty() && std::all_of(others.begin(), others.end(), [&](size_t other) {
        return is_given(other) && !profile.quantities[other].is_computed;
    });
    if (is_given(quantity)) {
        inputs.insert(quantity);
    }
    if (follows && (!is_given(quantity) || wiring == Wiring::single_phase || is_recomputed(quantity, wiring))) {
        inputs.insert(others.begin(), others.end());
    }
    if (const auto power = power_behind(quantity); power && (follows || is_given(quantity))) {
        add_inputs(profile, *power, wiring, inputs);
    }
}

void add_history(const LogSpec& log, std::vector<Span>& spans) {
    if (const auto* ring = std::get_if<SlotRing>(&log.reader)) {
        spans.push_back({log.function, {ring->address, ring->addresses}});
    } else if (const auto* cursor = std::get_if<Cursor>(&log.reader)) {
        // The length of a record may rest on the meter's set-up.
        spans.push_back({log.function, {cursor->address, 127}});
        spans.push_back({fc::read_holding_registers, {cursor->control, 1}});
    }
}

void add_history(const EventSpec& events, std::vector<Span>& spans) {
    for (const auto& column : {std::optional(events.time), events.code, events.count, events.value}) {
        if (column && events.slots != 0) {
            const unsigned end = column->in_slot(events.slots - 1).end();
            spans.push_back({events.function, {column->address, end - column->address}});
        }
    }
}

void add_history(const HarmonicSpec& harmonics, std::vector<Span>& spans) {
    spans.push_back({harmonics.function, harmonics.range()});
}

} // namespace

bool Constant::matches(Bytes answer) const {
    const auto is_answer = [&](const Buffer& bytes) { return same_bytes(bytes, answer); };
    return is_answer(data) || std::any_of(alternatives.begin(), alternatives.end(), is_answer) ||
           (range && answer.size() == data.size() && !is_absent(range->decode(answer)));
}

unsigned ReadLimits::align_for(uint8_t function) const {
    return reads_bits(function) || function != align_function.value_or(function) ? 1 : align;
}

bool Trait::holds_for(Number value) const {
    const auto is_value = [&](int64_t allowed) { return static_cast<Number>(allowed) == value; };
    return value >= least && value <= most && (one_of.empty() || std::any_of(one_of.begin(), one_of.end(), is_value));
}

std::optional<size_t> Profile::find(std::string_view quantity) const {
    for (size_t index = 0; index < quantities.size(); ++index) {
        if (quantities[index].name == quantity) {
            return index;
        }
    }
    return std::nullopt;
}

std::vector<std::string_view> Profile::quantity_names() const {
    return names_of(quantities);
}

std::vector<std::string_view> Profile::setting_names() const {
    return names_of(settings);
}

std::vector<const Field*> Profile::polled_fields() const {
    std::vector<const Field*> all;
    all.reserve(settings.size() + quantities.size());
    for (const Setting& setting : settings) {
        all.push_back(&setting.field);
    }
    for (const auto* list : {&fields, &quantities}) {
        for (const Quantity& quantity : *list) {
            for (const Quantity::Part& part : quantity.parts) {
                all.push_back(&part.field);
            }
        }
    }
    for (const Trait& trait : traits) {
        all.push_back(&trait.field);
    }
    return all;
}

FormulaTerm Profile::term(size_t index) const {
    using enum FormulaTerm::Kind;
    for (const auto& [kind, count] :
         {std::pair(setting, settings.size()), {field, fields.size()}, {quantity, quantities.size()}}) {
        if (index < count) {
            return {kind, index};
        }
        index -= count;
    }
    return {own};
}

bool Profile::offers(size_t quantity, std::optional<Wiring> wired) const {
    return !inputs_of(quantity, wired).empty();
}

std::vector<size_t> Profile::inputs_of(size_t quantity, std::optional<Wiring> wired) const {
    std::set<size_t> inputs;
    for (const Wiring candidate : all_wirings) {
        if (wired ? candidate == *wired : wiring.allows(candidate)) {
            add_inputs(*this, quantity, candidate, inputs);
        }
    }
    return {inputs.begin(), inputs.end()};
}

std::vector<Span> Profile::never_read_ahead() const {
    std::vector<Span> spans = limits.never_read;
    spans.insert(spans.end(), limits.differ_alone.begin(), limits.differ_alone.end());
    const auto add = [&](const auto& history) {
        if (history) {
            add_history(*history, spans);
        }
    };
    add(log);
    add(daily);
    add(events);
    add(harmonics);
    return spans;
}

bool Profile::is_secret(const Span& span) const {
    return std::any_of(secrets.begin(), secrets.end(), [&](const Span& secret) { return secret.overlaps(span); });
}

bool Profile::can_reach(const HistorySource& history, Framing framing) const {
    return framing != Framing::ascii || !rtu_only_functions.contains(history.function);
}

ReadLimits Profile::limits_for(Framing framing) const {
    ReadLimits result = limits;
    if (framing == Framing::ascii) {
        result.max_read = max_read_ascii.value_or(limits.max_read);
    } else if (framing == Framing::tcp) {
        result.max_read = std::min(limits.max_read, max_read_registers);
    }
    return result;
}

Values Profile::usual_settings() const {
    Values values;
    for (const Setting& setting : settings) {
        values.push_back(setting.usual);
    }
    return values;
}

} // namespace meterbridge
