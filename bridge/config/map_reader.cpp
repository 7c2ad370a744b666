#include "bridge/config/address_space.hpp"
#include "bridge/config/block_reader.hpp"
#include "bridge/config/quantity_use.hpp"
#include "bridge/config/sum_reader.hpp"

#include <fmt/core.h>

namespace meterbridge {
namespace {

constexpr unsigned longest_block = 2000;

void sort_by_address(MapTable& table) {
    std::stable_sort(table.values.begin(), table.values.end(),
                     [](const auto& a, const auto& b) { return a.address < b.address; });
    std::sort(table.blocks.begin(), table.blocks.end(),
              [](const auto& a, const auto& b) { return a.range.address < b.range.address; });
}

class MapReader {
public:
    MapReader(Draft& draft, BlockReader& blocks) : draft_(draft), blocks_(blocks) {}

    MapConfig read(TableReader& table) {
        table.require({"unit"});
        if (const auto unit = table.integer<uint8_t>("unit", 0, 255)) {
            map_.unit = *unit;
            draft_.virtual_units.claim(table, "unit", *unit, "a map");
        }
        const bool has_entries = table.has("registers") || table.has("blocks") || table.has("bits");
        if (table.has("emulate")) {
            map_.emulation = read_emulation(table, draft_);
        }
        if (table.has("emulate") && has_entries) {
            table.error("emulate",
                        "a map is either an emulation or has registers, blocks and bits; make two maps of it");
        } else if (!table.has("emulate") && !has_entries) {
            table.diagnostics().error(table.place(), R"([[map]] needs "registers", "blocks", "bits" or "emulate")");
        }
        NumberFormat format;
        format.type = NumberType::f32;
        format.order = read_word_order(table, "word_order").value_or(WordOrder::high_first);
        table.tables("registers", [&](TableReader& entry) { read_register(entry, format); });
        table.tables("blocks", [&](TableReader& entry) { read_block(entry); });
        table.tables("bits", [&](TableReader& entry) { read_bits(entry); });
        sort_by_address(map_.registers);
        sort_by_address(map_.bits);
        return std::move(map_);
    }

private:
    void read_register(TableReader& entry, const NumberFormat& format) {
        MapValue value;
        if (entry.has("bit")) {
            value.bit = entry.integer("bit", 0, 15).value_or(0);
            if (read_layout(entry, {}).words() != 1) {
                entry.error("type", "a status word is one register; leave the type out");
            }
            if (entry.has("scale")) {
                entry.error("scale", "a bit has no scale: it is 1 where its quantity is not 0");
            }
        } else {
            value.format = read_layout(entry, format);
            value.scale = entry.number("scale").value_or(1);
            if (value.scale == 0) {
                entry.error("scale", "must not be zero");
            }
        }
        value.address = registers_.claim(entry, value.format.words(), value.bit).address;
        add_value(entry, std::move(value), map_.registers);
    }

    void read_block(TableReader& entry) {
        entry.require({"address", "count", "device"});
        const RegisterRange range = registers_.claim(entry, entry.integer("count", 1, longest_block).value_or(1));
        if (const auto block = blocks_.read_registers(entry, range)) {
            map_.registers.blocks.push_back(*block);
        }
    }

    void read_bits(TableReader& entry) {
        if (!entry.has("from")) {
            MapValue value;
            value.bit = 0;
            value.address = bits_.claim(entry, 1).address;
            add_value(entry, std::move(value), map_.bits);
            return;
        }
        entry.require({"address", "device"});
        if (entry.has("quantity")) {
            entry.error("quantity", "an entry has either quantity or from, not both");
        }
        const RegisterRange range = bits_.claim(entry, entry.integer("count", 1, longest_block).value_or(1));
        if (const auto block = blocks_.read_bits(entry, range)) {
            map_.bits.blocks.push_back(*block);
        }
    }

    void add_value(TableReader& entry, MapValue value, MapTable& table) {
        entry.require({"address", "device", "quantity"});
        const auto device = draft_.find_device(entry);
        const auto name = entry.text("quantity");
        if (device && name) {
            value.device = *device;
            value.name = *name;
            find_source(entry, value);
            table.values.push_back(std::move(value));
        }
    }

    void find_source(TableReader& entry, MapValue& value) const {
        using Source = MapValue::Source;
        DeviceConfig& device = draft_.config.site.devices[value.device];
        const std::string& name = value.name;
        value.source = name == "online"     ? Source::online
                       : name == "time"     ? Source::time
                       : name == "sequence" ? Source::sequence
                                            : Source::quantity;
        if (!device.profile && value.source != Source::online) {
            entry.error("quantity",
                        fmt::format("device {} has no profile, so it has no quantities; give it one, or use a block",
                                    in_quotes(device.name)));
        } else if (value.source != Source::quantity) {
            draft_.polled_for_state.push_back({value.device, value.source != Source::online, entry.place("quantity")});
        } else if (const auto quantity = find_used_quantity(entry, "quantity", device, name)) {
            value.quantity = *quantity;
            device.poll(*quantity);
            draft_.polled_for_state.push_back({value.device, true, entry.place("quantity")});
        }
    }

    Draft& draft_;
    BlockReader& blocks_;
    MapConfig map_;
    AddressSpace registers_{"registers"};
    AddressSpace bits_{"bits"};
};

} // namespace

void read_maps(TableReader& root, Draft& draft) {
    SiteConfig& site = draft.config.site;
    BlockReader blocks(draft);
    root.tables("map", [&](TableReader& table) { site.maps.push_back(MapReader(draft, blocks).read(table)); });
    for (const Draft::Use& use : draft.polled_for_state) {
        DeviceConfig& device = site.devices[use.device];
        const bool is_met = (!use.needs_a_sample && device.is_polled()) || (device.profile && device.poll_something());
        if (!is_met) {
            draft.diagnostics.error(
                use.place,
                fmt::format(
                    "nothing of device {} can be polled; give it a profile with quantities, or map a block of it",
                    in_quotes(device.name)));
        }
    }
    if (!draft.diagnostics.has_errors()) {
        finish_sums(site);
    }
}

} // namespace meterbridge
