#include "bridge/config/placement_reader.hpp"

#include <fmt/core.h>

namespace meterbridge {
namespace {

ReadAheadSettings read_ahead_within(const std::vector<ProfilePtr>& profiles, Framing framing) {
    ReadAheadSettings settings;
    for (const ProfilePtr& profile : profiles) {
        settings.max_read = std::min(settings.max_read, profile->limits_for(framing).max_read);
        for (const Span& span : profile->never_read_ahead()) {
            settings.left_alone.emplace_back(span.function, span.range);
        }
    }
    return settings;
}

} // namespace

PlacementReader::PlacementReader(Draft& draft) : draft_(draft), site_(draft.config.site) {
    const auto reaches_all_lines = [](const auto& listeners) {
        return std::any_of(listeners.begin(), listeners.end(),
                           [](const auto& listener) { return !listener.access.line; });
    };
    units_are_shared_ = reaches_all_lines(draft.config.listeners) || reaches_all_lines(draft.config.serial_listeners);
}

bool PlacementReader::read(TableReader& table, DeviceConfig& device) {
    table.require({"line", "address"});
    const auto line = draft_.lines.find(table, "line");
    const bool is_mbap = line && site_.lines[*line].settings.framing == Framing::tcp;
    const auto address = table.integer<uint8_t>("address", is_mbap ? 0 : 1, 255);
    device.line = line.value_or(0);
    device.address = address.value_or(0);
    device.cache = table.milliseconds("cache_ms", 0, a_day_in_ms).value_or(0ms);
    const Timing timing{table.milliseconds("timeout_ms", 1, an_hour_in_ms), table.integer("retries", 0, 100),
                        table.milliseconds("gap_ms", 0, 60'000)};
    const bool check_length =
        table.boolean("check_reply_length").value_or(!device.profile || !device.profile->wide_registers);
    read_unit(table, device, line && address);
    if (line) {
        add_to_line(table, device, timing, check_length);
    } else {
        for (const std::string_view key : {"baud", "format", "read_ahead"}) {
            table.find(key);
        }
    }
    return line.has_value();
}

void PlacementReader::read_unit(TableReader& table, DeviceConfig& device, bool is_placed) {
    const TomlValue* given = table.find("unit");
    if (given == nullptr) {
        device.unit = device.address;
    } else if (given->kind == TomlValue::Kind::integer) {
        device.unit = table.integer<uint8_t>("unit", 0, 255);
    } else if (given->kind != TomlValue::Kind::boolean || given->integer != 0) {
        table.error("unit", "must be a whole number from 0 to 255, or false for none");
    }
    if (!device.unit || !is_placed) {
        return;
    }
    const auto [entry, is_new] =
        unit_owners_.emplace(std::pair(units_are_shared_ ? 0 : device.line, *device.unit), site_.devices.size());
    const DeviceConfig& owner = is_new ? device : site_.devices[entry->second];
    if (owner.line != device.line || owner.address != device.address) {
        table.error(given != nullptr ? "unit" : "address",
                    fmt::format("unit {} already leads to device {}; give this one another unit, or unit = false",
                                *device.unit, in_quotes(owner.name)));
    }
}

void PlacementReader::add_to_line(TableReader& table, const DeviceConfig& device, const Timing& own,
                                  bool check_length) {
    LineSettings& line = site_.lines[device.line].settings;
    if (line.broadcast_address == device.address && device.address != 0) {
        table.error("address",
                    fmt::format("{} is this line's broadcast_address, so no device can have it", device.address));
    }
    DeviceSettings& settings = line.devices.try_emplace(device.address, line.any_device).first->second;
    read_own_signalling(table, device, settings);
    if (const Profile* profile = device.profile.get()) {
        const auto gap_in_characters =
            std::chrono::ceil<Duration>(line.character_for(settings) * profile->gap_characters);
        settings.timeout = std::max(settings.timeout, profile->timeout);
        settings.retries = std::max(settings.retries, profile->retries);
        settings.gap = std::max({settings.gap, profile->gap, gap_in_characters});
        settings.dialect.functions.insert(profile->functions.begin(), profile->functions.end());
    }
    Timing& given = timings_[{device.line, device.address}];
    given = {std::max(given.timeout, own.timeout), std::max(given.retries, own.retries), std::max(given.gap, own.gap)};
    settings.timeout = given.timeout.value_or(settings.timeout);
    settings.retries = given.retries.value_or(settings.retries);
    settings.gap = given.gap.value_or(settings.gap);
    settings.cache = std::max(settings.cache, device.cache);
    settings.dialect.check_length = settings.dialect.check_length && check_length;
    read_read_ahead(table, device, settings);
}

void PlacementReader::read_own_signalling(TableReader& table, const DeviceConfig& device, DeviceSettings& settings) {
    PortConfig& port = draft_.config.ports[device.line];
    const std::string_view key = table.has("baud") ? "baud" : "format";
    const Signalling own = read_signalling(table, port.framing, port.signalling());
    if (!table.has(key) || own == settings.signalling.value_or(port.signalling())) {
        return;
    }
    if (port.remote) {
        table.error(key, "cannot differ from the line's on a tcp:// port, where the serial server sets it");
    } else if (settings.signalling) {
        table.error(key,
                    fmt::format("another entry for address {} on this line gives {} {}; a device has only one setting",
                                device.address, settings.signalling->baud, settings.signalling->format.text()));
    } else {
        settings.signalling = own;
        settings.gap = std::max(settings.gap, own.gap());
        if (std::find(port.of_devices.begin(), port.of_devices.end(), own) == port.of_devices.end()) {
            port.of_devices.push_back(own);
        }
    }
}

void PlacementReader::read_read_ahead(TableReader& table, const DeviceConfig& device, DeviceSettings& settings) {
    const LineSettings& line = site_.lines[device.line].settings;
    std::vector<ProfilePtr>& profiles = profiles_[{device.line, device.address}];
    if (device.profile) {
        profiles.push_back(device.profile);
    }
    if (table.boolean("read_ahead").value_or(false)) {
        settings.read_ahead.emplace();
        if (device.cache == 0ms) {
            table.error("read_ahead", "needs cache_ms, which says how old a value that was read ahead may be");
        } else if (!line.merge_reads) {
            table.error(
                "read_ahead",
                "cannot go with the line's merge_reads = false, which says that each read must reach its device");
        }
    }
    if (settings.read_ahead) {
        settings.read_ahead = read_ahead_within(profiles, line.framing);
    }
    if (settings.read_ahead && !settings.dialect.check_length) {
        table.error(
            table.has("read_ahead") ? "read_ahead" : "check_reply_length",
            "read_ahead cannot go with check_reply_length = false, since a reply cannot then be cut into registers");
    }
}

} // namespace meterbridge
