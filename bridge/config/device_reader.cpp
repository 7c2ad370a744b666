#include "bridge/config/placement_reader.hpp"
#include "bridge/config/quantity_use.hpp"
#include "bridge/config/sum_reader.hpp"
#include "devices/sources/record_source.hpp"

#include <charconv>
#include <fmt/core.h>

namespace meterbridge {
namespace {

constexpr size_t most_devices = 5000;

/// A number, or the primary and the secondary as the transformer's plate has them.
Number read_ratio(TableReader& table, std::string_view key) {
    constexpr double widest_ratio = 1e6;
    const TomlValue* given = table.find(key);
    if (given == nullptr || given->kind != TomlValue::Kind::text) {
        return table.number(key, 1 / widest_ratio, widest_ratio).value_or(1);
    }
    const auto side = [](std::string_view written) {
        const std::string_view digits = trimmed(written);
        double value = 0;
        const auto [end, error] = std::from_chars(digits.begin(), digits.end(), value);
        return error == std::errc{} && end == digits.end() && value > 0 ? value : absent;
    };
    const std::vector<std::string_view> sides = split(given->text, '/');
    const Number ratio = sides.size() == 2   ? side(sides[0]) / side(sides[1])
                         : sides.size() == 1 ? side(sides[0])
                                             : absent;
    if (ratio >= 1 / widest_ratio && ratio <= widest_ratio) {
        return ratio;
    }
    table.error(key, fmt::format(R"(must be a number such as 40, or primary/secondary such as "200/5", not {})",
                                 in_quotes(given->text)));
    return 1;
}

void read_correction(TableReader& table, DeviceConfig& device) {
    device.correction = {read_ratio(table, "ct_ratio"), read_ratio(table, "vt_ratio"),
                         table.boolean("reversed").value_or(false)};
    for (const std::string_view key : {"ct_ratio", "vt_ratio", "reversed"}) {
        if (table.has(key) && !table.has("profile")) {
            table.error(key, "needs a profile, whose quantities it corrects; registers that pass through stay raw");
        }
    }
}

/// A clock is read only for the status, or to set it.
void read_clock_use(TableReader& table, DeviceConfig& device, bool has_status) {
    const bool has_clock = device.profile && device.profile->clock;
    device.clock_use = has_clock && has_status ? ClockUse::read : ClockUse::none;
    if (!table.boolean("set_clock").value_or(false)) {
        return;
    }
    if (!table.has("profile")) {
        table.error("set_clock", "needs a profile, which says where the meter keeps its clock");
    } else if (has_clock && device.profile->clock->is_writable) {
        device.clock_use = ClockUse::set;
    } else if (device.profile) {
        table.warning("set_clock", fmt::format("has no effect, since profile {} has no [clock] that is writable; set "
                                               "the time on the meter itself",
                                               in_quotes(device.profile->name)));
    }
}

class DeviceReader {
public:
    explicit DeviceReader(Draft& draft) : draft_(draft), site_(draft.config.site), placement_(draft), sums_(draft) {}

    void read(TableReader& table) {
        table.require({"name"});
        DeviceConfig device;
        device.name = draft_.devices.add(table);
        if (SumReader::is_sum(table)) {
            sums_.read(table, device);
        } else {
            read_meter(table, device);
        }
        read_virtual_unit(table, device);
        read_watch_list(table, device);
        read_recording(table, draft_, device);
        if (!draft_.faulty_devices.contains(site_.devices.size())) {
            warn_of_history_out_of_reach(table, device);
        }
        if (site_.devices.size() == most_devices) {
            table.diagnostics().error(table.place(), fmt::format("more than {} devices", most_devices));
        }
        site_.devices.push_back(std::move(device));
    }

    void finish() { sums_.resolve(); }

private:
    void read_meter(TableReader& table, DeviceConfig& device) {
        device.profile = draft_.profiles.find(table, "profile");
        if (!placement_.read(table, device) || (table.has("profile") && !device.profile)) {
            draft_.faulty_devices.insert(site_.devices.size());
        }
        read_correction(table, device);
        read_polling(table, device);
        read_clock_use(table, device, draft_.config.status.has_value());
    }

    void read_virtual_unit(TableReader& table, DeviceConfig& device) {
        device.word_order = read_word_order(table, "virtual_word_order").value_or(device.word_order);
        const Choices<OnStale> choices{
            {"exception", OnStale::exception}, {"nan", OnStale::nan}, {"hold", OnStale::hold}};
        device.on_stale = table.choice("on_stale", choices).value_or(device.on_stale);
        device.virtual_unit = table.integer<uint8_t>("virtual_unit", 0, 255);
        if (!device.virtual_unit) {
            return;
        }
        draft_.virtual_units.claim(table, "virtual_unit", *device.virtual_unit, "device " + in_quotes(device.name));
        if (!device.profile && !table.has("profile")) {
            table.error("virtual_unit",
                        "needs a profile, which says what the meter's registers mean; meterbridge profiles lists them");
        } else if (device.profile) {
            device.poll_sample();
            if (!device.poll_something()) {
                table.error("virtual_unit",
                            fmt::format("profile {} has no quantities to serve", in_quotes(device.profile->name)));
            }
        }
    }

    void read_watch_list(TableReader& table, DeviceConfig& device) const {
        const std::vector<std::string> names = table.texts("watch");
        if (!names.empty() && !device.profile && !table.has("profile")) {
            table.error("watch", "needs a profile, whose quantities it names");
        }
        if (!device.profile) {
            return;
        }
        std::vector<size_t> watched = device.profile->watched;
        for (const std::string& name : names) {
            watched.push_back(find_used_quantity(table, "watch", device, name).value_or(0));
        }
        if (draft_.config.status || draft_.config.mqtt) {
            device.poll_sample();
            for (const size_t quantity : watched) {
                device.poll(quantity);
            }
        }
    }

    void warn_of_history_out_of_reach(TableReader& table, const DeviceConfig& device) const {
        if (!device.profile || !device.virtual_unit) {
            return;
        }
        std::string lost;
        unsigned function = 0;
        for (const Archive archive : all_archives) {
            const HistorySource* source = source_of(*device.profile, archive);
            if (source != nullptr && !site_.can_fetch(device, archive)) {
                lost += fmt::format("{}{}", lost.empty() ? "" : ", ", archive_name(archive));
                function = source->function;
            }
        }
        if (!lost.empty()) {
            table.warning("profile", fmt::format("over ASCII this meter has no function 0x{:02X}, so its history ({}) "
                                                 "answers exception 02; use RTU to read it",
                                                 function, lost));
        }
    }

    Draft& draft_;
    SiteConfig& site_;
    PlacementReader placement_;
    SumReader sums_;
};

} // namespace

void read_devices(TableReader& root, Draft& draft) {
    DeviceReader reader(draft);
    root.tables("device", [&](TableReader& table) { reader.read(table); });
    reader.finish();
}

} // namespace meterbridge
