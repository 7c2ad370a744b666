#include "bridge/status/snapshot.hpp"
#include "bridge/system/clock.hpp"
#include "bridge/version.hpp"

#include <nlohmann/json.hpp>

namespace meterbridge {
namespace {

using Json = nlohmann::ordered_json;

constexpr size_t most_clients_listed = 1000;

double tenths_of_ms(Duration duration) {
    return std::round(10 * in_milliseconds(duration)) / 10;
}

void add_counters(Json& object, const Counters& counters) {
    object["requests"] = counters.requests;
    object["answers"] = counters.answers;
    object["exceptions"] = counters.exceptions;
    object["timeouts"] = counters.timeouts;
    object["bad_frames"] = counters.bad_frames;
    object["round_trip_ms"] = tenths_of_ms(counters.last_round_trip);
}

Json json_of(const LineStatus& line) {
    Json object{
        {"name", line.name},      {"state", line.is_up ? "up" : "down"}, {"problem", line.problem},
        {"port", line.port},      {"description", line.description},     {"load", std::round(1000 * line.load) / 1000},
        {"waiting", line.waiting}};
    add_counters(object, line.counters);
    object["merged"] = line.counters.merged;
    object["cache_hits"] = line.counters.cache_hits;
    object["expired"] = line.counters.expired;
    object["stray_bytes"] = line.counters.stray_bytes;
    return object;
}

Json json_of(const DeviceStatus& device) {
    Json object{{"name", device.name},
                {"state", state_name(device.state)},
                {"line", device.line},
                {"address", device.address},
                {"virtual_unit", device.virtual_unit ? Json(*device.virtual_unit) : Json()},
                {"profile", device.profile ? Json(device.profile->name) : Json()},
                {"polled", device.is_polled},
                {"age_ms", device.age ? Json(*device.age / 1ms) : Json()}};
    add_counters(object, device.counters);
    Json values = Json::object();
    Json units = Json::object();
    for (size_t index = 0; index < device.values.size(); ++index) {
        if (const auto value = shown_value(device.values[index])) {
            const Quantity& quantity = device.profile->quantities[index];
            values[quantity.name] = *value;
            units[quantity.name] = quantity.unit;
        }
    }
    object["values"] = std::move(values);
    object["units"] = std::move(units);
    return object;
}

Json json_of(const ClientStatus& client) {
    return {{"address", client.peer.text()},
            {"listener", client.listener.text()},
            {"connected_ms", client.connected / 1ms},
            {"idle_ms", client.idle / 1ms},
            {"requests", client.requests}};
}

Json json_of(const FrameNote& frame) {
    return {{"time", log_time(frame.time)},
            {"line", frame.line},
            {"address", frame.address},
            {"request", frame.request},
            {"result", frame.result},
            {"good", frame.is_good},
            {"elapsed_ms", tenths_of_ms(frame.elapsed)}};
}

Json json_of(const Logger::Entry& fault) {
    return {{"time", log_time(fault.time)}, {"text", fault.text}};
}

template <typename Items>
Json json_list(const Items& items, size_t most = SIZE_MAX) {
    Json list = Json::array();
    for (auto item = items.begin(); item != items.end() && list.size() < most; ++item) {
        list.push_back(json_of(*item));
    }
    return list;
}

} // namespace

std::string status_json(const Snapshot& snapshot) {
    const Json status{{"version", version},
                      {"time", iso_time(static_cast<int64_t>(snapshot.time))},
                      {"uptime_s", snapshot.uptime / 1s},
                      {"troubles", snapshot.troubles()},
                      {"lines", json_list(snapshot.lines)},
                      {"devices", json_list(snapshot.devices)},
                      {"client_count", snapshot.clients.size()},
                      {"clients", json_list(snapshot.clients, most_clients_listed)},
                      {"frames", json_list(snapshot.frames)},
                      {"faults", json_list(snapshot.faults)}};
    return status.dump(-1, ' ', false, Json::error_handler_t::replace) + "\n";
}

} // namespace meterbridge
