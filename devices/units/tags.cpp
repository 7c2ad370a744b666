#include "devices/units/tags.hpp"

#include "devices/strings.hpp"
#include "devices/units/history_registers.hpp"

#include <fmt/core.h>

#include "devices/registers/sample_block.hpp"
#include "devices/registers/sunspec.hpp"
#include <tuple>

namespace meterbridge {
namespace {

Tag number_tag(uint8_t unit, const DeviceConfig& device, unsigned address, std::string name, const NumberFormat& format,
               std::string_view measured_in) {
    return {.unit = unit,
            .address = address,
            .name = std::move(name),
            .type = type_name(format.type),
            .words = format.words(),
            .measured_in = std::string(measured_in),
            .device = device.name,
            .order = format.order};
}

class UniformTags {
public:
    UniformTags(const DeviceConfig& device, std::vector<Tag>& tags) : device_(device), tags_(tags) {}

    void add_all(const SiteConfig& site) {
        add_sample(layout::live_sample.address, "");
        add_status();
        for (const Archive archive : all_archives) {
            const bool is_recorders = device_.recording.is_on && (archive == Archive::log || archive == Archive::daily);
            if (site.can_fetch(device_, archive) || is_recorders) {
                add_archive(archive);
            }
        }
        for (const SunSpecPoint& point : sunspec_points()) {
            add(point.address, "sunspec_" + point.name, NumberType::f32, point.unit).order = WordOrder::high_first;
        }
    }

private:
    Tag& add(unsigned address, std::string name, NumberType type, std::string_view measured_in = "") {
        const NumberFormat format{type, device_.word_order};
        return tags_.emplace_back(
            number_tag(*device_.virtual_unit, device_, address, std::move(name), format, measured_in));
    }

    void add_sample(unsigned address, const std::string& prefix) {
        add(address + layout::sample_time, prefix + "time", NumberType::u32, "s");
        add(address + layout::sample_sequence, prefix + "sequence", NumberType::u32);
        add(address + layout::sample_statistic, prefix + "statistic", NumberType::u32);
        for (size_t index = 0; index < sample_quantities.size(); ++index) {
            const auto [name, unit] = sample_quantities[index];
            if (const auto counter = counter_offset(index)) {
                add(address + *counter, fmt::format("{}{}", prefix, name), NumberType::i64, unit);
                add(address + float_offset(index), fmt::format("{}{}_k{}", prefix, name, lower_case(unit)),
                    NumberType::f32, fmt::format("k{}", unit));
            } else {
                add(address + float_offset(index), fmt::format("{}{}", prefix, name), NumberType::f32, unit);
            }
        }
    }

    void add_status() {
        add(layout::state, "state", NumberType::u16);
        add(layout::version, "map_version", NumberType::u16);
        add(layout::age, "age", NumberType::u32, "ms");
        add(layout::requests, "requests", NumberType::u32);
        add(layout::timeouts, "timeouts", NumberType::u32);
        add(layout::bad_frames, "bad_frames", NumberType::u32);
        add(layout::round_trip, "round_trip", NumberType::u32, "µs");
        add(layout::word_order, "word_order", NumberType::u16);
        Tag& name = add(layout::name.address, "name", NumberType::u16);
        name.type = "text";
        name.words = layout::name.count;
        add(layout::skip, "history_skip", NumberType::u32);
        add(layout::statistic, "history_statistic", NumberType::u16);
        add(layout::source, "history_source", NumberType::u16);
        add(layout::until, "history_until", NumberType::u32, "s");
        add(layout::log_count, "log_records", NumberType::u32);
        add(layout::daily_count, "daily_records", NumberType::u32);
        add(layout::event_count, "events", NumberType::u32);
    }

    void add_archive(Archive archive) {
        const layout::Table& table = table_of(archive);
        for (unsigned place = 0; place < table.entries; ++place) {
            const unsigned address = table.entry(place).address;
            if (archive == Archive::harmonics) {
                add_harmonics(address, fmt::format("{}_l{}", place < 3 ? "voltage" : "current", place % 3 + 1));
            } else if (archive == Archive::events) {
                add_event(address, fmt::format("event_{}_", place));
            } else {
                const std::string prefix = fmt::format("{}_{}_", archive_name(archive), place);
                add_sample(address, prefix);
                if (device_.recording.is_on) {
                    add(address + layout::sample_coverage, prefix + "coverage", NumberType::f32);
                }
            }
        }
    }

    void add_harmonics(unsigned address, const std::string& channel) {
        for (unsigned order = lowest_harmonic; order <= highest_harmonic; ++order) {
            add(address + 2 * (order - lowest_harmonic), fmt::format("{}_harmonic_{}", channel, order), NumberType::f32,
                "%");
        }
    }

    void add_event(unsigned address, const std::string& prefix) {
        add(address + layout::event_time, prefix + "time", NumberType::u32, "s");
        add(address + layout::event_kind, prefix + "kind", NumberType::u16);
        add(address + layout::event_code, prefix + "code", NumberType::u16);
        add(address + layout::event_value, prefix + "value", NumberType::f32);
        add(address + layout::event_occurrences, prefix + "count", NumberType::u16);
    }

    const DeviceConfig& device_;
    std::vector<Tag>& tags_;
};

void add_emulation_tags(uint8_t unit, const EmulationConfig& emulation, const DeviceConfig& device,
                        std::vector<Tag>& tags) {
    const auto add = [&](const std::string& name, const Field& field, std::string_view measured_in, Number scale) {
        Tag& tag = tags.emplace_back(number_tag(unit, device, field.address, name, field.format, measured_in));
        tag.function = field.function;
        tag.scale = scale;
    };
    for (const Setting& setting : emulation.profile->settings) {
        add(setting.name, setting.field, "", 1);
    }
    for (const Quantity& quantity : emulation.profile->quantities) {
        if (!quantity.parts.empty()) {
            const Quantity::Part& part = quantity.parts.front();
            add(quantity.name, part.field, quantity.unit, 1 / part.scale.as_scale(emulation.settings));
        }
    }
    for (const FurtherPlace& copy : emulation.profile->copies) {
        const Quantity& quantity = emulation.profile->quantities[copy.quantity];
        const Quantity::Part& part = copy.place.parts.front();
        add(quantity.name + "_" + std::to_string(part.field.address), part.field, quantity.unit,
            1 / part.scale.as_scale(emulation.settings));
    }
}

void add_table_tags(uint8_t unit, uint8_t function, const MapTable& table, const SiteConfig& site,
                    std::vector<Tag>& tags) {
    for (const MapValue& entry : table.values) {
        const DeviceConfig& device = site.devices[entry.device];
        const bool has_unit = entry.source == MapValue::Source::quantity && !entry.bit;
        Tag& tag = tags.emplace_back(number_tag(unit, device, entry.address, entry.name, entry.format,
                                                has_unit ? device.profile->quantities[entry.quantity].unit : ""));
        tag.type = entry.bit ? "bit" : tag.type;
        tag.function = function;
        tag.scale = entry.scale;
        tag.bit = reads_bits(function) ? std::nullopt : entry.bit;
    }
    for (const MapBlock& block : table.blocks) {
        tags.push_back({.unit = unit,
                        .address = block.range.address,
                        .name = fmt::format("{}_{}", reads_bits(function) ? "bits" : "block", block.range.address),
                        .type = reads_bits(function) ? "bit" : "raw",
                        .words = block.range.count,
                        .device = site.devices[block.device].name,
                        .function = function});
    }
}

void add_map_tags(const MapConfig& map, const SiteConfig& site, std::vector<Tag>& tags) {
    add_table_tags(map.unit, fc::read_holding_registers, map.registers, site, tags);
    add_table_tags(map.unit, fc::read_coils, map.bits, site, tags);
    if (map.emulation) {
        add_emulation_tags(map.unit, *map.emulation, site.devices[map.emulation->device], tags);
    }
}

} // namespace

std::vector<Tag> list_tags(const SiteConfig& site) {
    std::vector<Tag> tags;
    for (const DeviceConfig& device : site.devices) {
        if (device.virtual_unit) {
            UniformTags(device, tags).add_all(site);
        }
    }
    for (const MapConfig& map : site.maps) {
        add_map_tags(map, site, tags);
    }
    std::stable_sort(tags.begin(), tags.end(), [](const Tag& a, const Tag& b) {
        return std::tie(a.unit, a.address) < std::tie(b.unit, b.address);
    });
    return tags;
}

} // namespace meterbridge
