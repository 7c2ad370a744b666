#include "devices/gateway/unit_directory.hpp"

#include "devices/units/emulation_unit.hpp"
#include "devices/units/pass_through.hpp"
#include "devices/units/uniform_map.hpp"
#include "devices/units/user_map.hpp"

#include <utility>

namespace meterbridge {

UnitDirectory::UnitDirectory(const SiteConfig& site, std::span<const Sources> sources, Written& written)
    : site_(site), sources_(sources), written_(written) {
    Written earlier = std::exchange(written, {});
    for (const MapConfig& map : site.maps) {
        if (map.emulation) {
            written.insert(earlier.extract({map.unit, map.emulation->profile->name}));
        }
    }
}

Unit* UnitDirectory::find(std::optional<size_t> only_line, uint8_t id) {
    auto view = views_.find(only_line);
    if (view == views_.end()) {
        view = views_.emplace(only_line, View{routes_for(site_, only_line)}).first;
    }
    Unit*& unit = view->second.units[id];
    if (unit == nullptr) {
        const Route& route = view->second.routes[id];
        unit =
            unit_for(route.kind == Route::Kind::none && id == 0 ? Route{Route::Kind::broadcast} : route, only_line, id);
    }
    return unit;
}

/// Listeners share a unit, since it may keep what a client writes.
Unit* UnitDirectory::unit_for(const Route& route, std::optional<size_t> only_line, uint8_t id) {
    const size_t index = route.kind == Route::Kind::broadcast ? only_line.value_or(SIZE_MAX) : route.index;
    auto& unit = units_[{route.kind, index, id}];
    if (!unit) {
        unit = make(route, only_line, id);
    }
    return unit.get();
}

std::unique_ptr<Unit> UnitDirectory::make(const Route& route, std::optional<size_t> only_line, uint8_t id) const {
    const auto device_unit = [&](size_t line, uint8_t address, Duration max_age) {
        return std::make_unique<DeviceUnit>(line, address, site_.lines[line].settings.device(address).dialect, max_age);
    };
    switch (route.kind) {
    case Route::Kind::virtual_unit:
        return std::make_unique<UniformMap>(site_.devices[route.index], sources_[route.index]);
    case Route::Kind::map:
        if (const auto& emulation = site_.maps[route.index].emulation) {
            return std::make_unique<EmulationUnit>(*emulation, *sources_[emulation->device].samples,
                                                   written_[{id, emulation->profile->name}]);
        }
        return std::make_unique<UserMap>(site_.maps[route.index], site_, sources_);
    case Route::Kind::device: {
        const DeviceConfig& device = site_.devices[route.index];
        return device_unit(device.line, device.address, device.cache);
    }
    case Route::Kind::line:
        return device_unit(route.index, id, Duration::max());
    case Route::Kind::broadcast:
        return std::make_unique<BroadcastUnit>(broadcast_lines(site_, only_line));
    case Route::Kind::none:
        break;
    }
    return nullptr;
}

} // namespace meterbridge
