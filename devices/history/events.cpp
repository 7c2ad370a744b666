#include "devices/history/events.hpp"

#include "devices/digest.hpp"

namespace meterbridge {
namespace {

class EventTable {
public:
    EventTable(const EventSpec& spec, const Profile& profile) : spec_(spec), profile_(profile) {}

    /// What shows whether each slot is in use: its code, or all of it where its fields lie together.
    std::vector<Span> leading_spans() const {
        std::vector<Span> spans;
        for (unsigned slot = 0; slot < spec_.slots; ++slot) {
            const std::vector<Span> fields = spans_of(slot);
            unsigned first = fields.front().range.address;
            unsigned end = first;
            for (const Span& field : fields) {
                first = std::min(first, field.range.address);
                end = std::max(end, field.range.end());
            }
            const bool lie_together =
                end - first <= std::min(spec_.time.stride, profile_.limits_for(Framing::ascii).max_read);
            spans.push_back({spec_.function, lie_together ? RegisterRange{first, end - first}
                                                          : spec_.code.value_or(spec_.time).in_slot(slot)});
        }
        return spans;
    }

    std::vector<Span> remaining_spans() const {
        std::vector<Span> spans;
        for (unsigned slot = 0; slot < spec_.slots; ++slot) {
            for (const Span& span : code_in(slot) ? spans_of(slot) : std::vector<Span>{}) {
                if (leading.find(span).empty()) {
                    spans.push_back(span);
                }
            }
        }
        return spans;
    }

    std::vector<const Expression*> scales() const {
        std::vector<const Expression*> scales;
        for (const size_t quantity : spec_.value_quantities) {
            scales.push_back(&profile_.quantities[quantity].parts.front().scale);
        }
        return scales;
    }

    std::vector<LoggedEvent> decode(const Values& settings) const {
        std::vector<LoggedEvent> events;
        for (unsigned slot = 0; slot < spec_.slots; ++slot) {
            const auto code = code_in(slot);
            const Bytes stamp = find(spec_.time, slot);
            const auto time = stamp.empty() ? std::nullopt : spec_.stamp.decode(stamp);
            if (code && time) {
                const auto kind = spec_.kinds.find(*code);
                const Event event{0, kind == spec_.kinds.end() ? EventKind::other : kind->second, *code,
                                  value_in(slot, *code, settings),
                                  spec_.count ? number_in(*spec_.count, slot).value_or(0) : uint16_t{0}};
                events.push_back({{*time, digest_in(slot, event)}, event});
            }
        }
        if (spec_.newest_first) {
            std::reverse(events.begin(), events.end());
        }
        return events;
    }

    RegisterImage leading;
    RegisterImage remaining;

private:
    std::vector<Span> spans_of(unsigned slot) const {
        std::vector<Span> spans{{spec_.function, spec_.time.in_slot(slot)}};
        for (const auto& column : {spec_.code, spec_.count, spec_.value}) {
            if (column) {
                spans.push_back({spec_.function, column->in_slot(slot)});
            }
        }
        return spans;
    }

    Bytes find(const EventSpec::Column& column, unsigned slot) const {
        const Span span{spec_.function, column.in_slot(slot)};
        const Bytes bytes = leading.find(span);
        return bytes.empty() ? remaining.find(span) : bytes;
    }

    std::optional<uint16_t> number_in(const EventSpec::Column& column, unsigned slot) const {
        const Bytes bytes = find(column, slot);
        if (bytes.empty()) {
            return std::nullopt;
        }
        const auto raw = static_cast<unsigned>(column.format.decode(bytes));
        const unsigned from_bcd = (raw >> 12) * 1000 + (raw >> 8 & 15U) * 100 + (raw >> 4 & 15U) * 10 + (raw & 15U);
        return static_cast<uint16_t>(spec_.stamp.bcd ? from_bcd : raw);
    }

    /// Nothing for an empty slot.
    std::optional<uint16_t> code_in(unsigned slot) const {
        const auto code = spec_.code ? number_in(*spec_.code, slot) : static_cast<uint16_t>(slot);
        const bool is_empty = code && std::count(spec_.empty_codes.begin(), spec_.empty_codes.end(), *code) != 0;
        return is_empty ? std::nullopt : code;
    }

    int64_t digest_in(unsigned slot, const Event& event) const {
        Buffer raw;
        raw.reserve(16);
        append_word(raw, event.code);
        append_word(raw, event.count);
        append(raw, spec_.value ? find(*spec_.value, slot) : Bytes{});
        return digest_of(raw);
    }

    Number value_in(unsigned slot, uint16_t code, const Values& settings) const {
        const Bytes bytes = spec_.value ? find(*spec_.value, slot) : Bytes{};
        if (bytes.empty() || code >= spec_.value_quantities.size()) {
            return absent;
        }
        const Quantity::Part& part = profile_.quantities[spec_.value_quantities[code]].parts.front();
        return part.field.format.decode(bytes) * part.scale.as_scale(settings);
    }

    const EventSpec& spec_;
    const Profile& profile_;
};

} // namespace

Task<std::vector<LoggedEvent>> read_events(const EventSpec& spec, MeterLink link) {
    constexpr auto refused = RegisterReader::Refused::ends_the_table;
    EventTable table(spec, link.profile);
    SettingsReader settings_reader(table.scales(), link.profile, link.framing);
    const Values settings = co_await settings_reader.read(link.conversation);

    RegisterReader leading(table.leading_spans(), link.profile, link.framing, refused);
    table.leading = co_await leading.read(link.conversation);
    if (table.leading.reads() == 0 && is_plain_read(spec.function)) {
        throw refused_read(spec.function);
    }
    if (table.leading.reads() == 0) {
        const RegisterRange first = table.leading_spans().front().range;
        co_await link.check_function(read_request(spec.function, first.address, first.count));
    }
    RegisterReader remaining(table.remaining_spans(), link.profile, link.framing, refused);
    table.remaining = co_await remaining.read(link.conversation);

    // A new event between two reads could pair one event's code with another's time, or show one twice.
    if (table.leading.reads() + table.remaining.reads() > 1) {
        const RegisterImage again = co_await leading.read(link.conversation);
        if (again != table.leading) {
            throw BeginAgain{};
        }
    }
    co_return table.decode(settings);
}

std::vector<LoggedEvent> as_served(const std::vector<LoggedEvent>& in_table, const DeviceConfig& device) {
    const EventSpec& spec = *device.profile->events;
    // Without codes each slot is one kind of event, and their order says nothing.
    const size_t in_order = spec.code ? in_table.size() : 0;
    std::vector<LoggedEvent> events = in_table;
    for (size_t index = 0; index < events.size(); ++index) {
        Event& event = events[index].event;
        event.time = device.zone.to_unix(events[index].identity.stamp, [&](int step) -> std::optional<LocalTime> {
            const size_t neighbour = index + static_cast<size_t>(step);
            return neighbour < in_order ? std::optional(in_table[neighbour].identity.stamp) : std::nullopt;
        });
        if (event.code < spec.value_quantities.size()) {
            event.value = device.correction.applied_to(event.value, spec.value_quantities[event.code], *device.profile);
        }
    }
    std::stable_sort(events.begin(), events.end(),
                     [](const LoggedEvent& a, const LoggedEvent& b) { return a.event.time < b.event.time; });
    std::reverse(events.begin(), events.end());
    return events;
}

} // namespace meterbridge
