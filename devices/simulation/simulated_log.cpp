#include "devices/simulation/simulated_log.hpp"

#include "devices/simulation/load_model.hpp"

namespace meterbridge {
namespace {

constexpr int64_t records_at_first = 192;
constexpr int64_t records_behind_a_cursor = 24; // few, since each refresh steps through them all
constexpr size_t most_values_logged = 17;

/// The set-up that a user would choose: the most telling quantities first.
std::vector<unsigned> choose_codes(const LogSpec& spec) {
    if (!spec.setup) {
        return {};
    }
    constexpr std::array favourites{sample_index("active_power"),   sample_index("import_energy"),
                                    sample_index("voltage"),        sample_index("current"),
                                    sample_index("reactive_power"), sample_index("power_factor"),
                                    sample_index("frequency")};
    std::vector<LogSpec::Column> columns = spec.columns;
    std::stable_partition(columns.begin(), columns.end(), [&](const LogSpec::Column& column) {
        return std::count(favourites.begin(), favourites.end(), column.quantity) != 0;
    });
    std::vector<unsigned> codes;
    for (const LogSpec::Column& column : columns) {
        if (codes.size() < most_values_logged) {
            codes.push_back(column.position);
        }
    }
    codes.resize(spec.setup->count, spec.unused_codes.empty() ? 0xFFFF : spec.unused_codes.front());
    return codes;
}

Pdu data_reply(uint8_t function, Bytes data) {
    return data.size() <= 255 ? counted_reply(function, data)
                              : exception_reply(function, ExceptionCode::device_failure);
}

} // namespace

SimulatedLog::SimulatedLog(const LogSpec& spec, const DeviceConfig& device, UnixTime interval, UnixTime now)
    : spec_(spec), device_(device), codes_(choose_codes(spec)), layout_(spec, codes_, device.profile->usual_settings()),
      interval_(interval) {
    const int64_t records = std::holds_alternative<Cursor>(spec.reader) ? records_behind_a_cursor : records_at_first;
    began_ = now - device.zone.to_local(now) % interval - (records - 1) * interval;
}

Buffer SimulatedLog::record(int64_t number) const {
    const UnixTime time = began_ + number * interval_;
    const Values mean = simulated_load(*device_.profile, device_.address, static_cast<double>(time));
    std::array values{mean, mean, mean};
    for (size_t quantity = 0; quantity < sample_quantities.size(); ++quantity) {
        const Number spread =
            overflow_of(sample_quantities[quantity].unit) == Overflow::wrap ? 0 : mean[quantity] / 100;
        values[static_cast<size_t>(Statistic::minimum)][quantity] -= spread;
        values[static_cast<size_t>(Statistic::maximum)][quantity] += spread;
    }
    return layout_.encode(device_.zone.to_local(time), values);
}

void SimulatedLog::put_setup(Window& window) const {
    for (unsigned place = 0; place < codes_.size(); ++place) {
        window.fill({spec_.setup->address + place, 1}, static_cast<uint16_t>(codes_[place]));
    }
    if (const auto* ring = std::get_if<SlotRing>(&spec_.reader); ring != nullptr && ring->started_address) {
        Buffer stamp(ring->started_format.size());
        ring->started_format.encode(device_.zone.to_local(began_), stamp);
        window.put(*ring->started_address, stamp);
    }
}

std::optional<Pdu> SimulatedLog::answer(const Pdu& request, UnixTime now) {
    return std::visit([&](const auto& reader) { return this->answer_as(reader, request, now); }, spec_.reader);
}

std::optional<Pdu> SimulatedLog::answer_as(const FileRecords& file, const Pdu& request, UnixTime now) const {
    if (request.function() != fc::read_file_record || request.size() != 9 || request.word(3) != file.file) {
        return std::nullopt;
    }
    const int64_t index = request.word(5);
    if (index >= std::min<int64_t>(logged(now), file.capacity) || size_t{2} * request.word(7) != layout_.size()) {
        return exception_reply(request.function(), ExceptionCode::illegal_address);
    }
    Buffer data{static_cast<uint8_t>(layout_.size() + 1), request[2]};
    append(data, record(logged(now) - 1 - index));
    return data_reply(request.function(), data);
}

std::optional<Pdu> SimulatedLog::answer_as(const SlotRing& ring, const Pdu& request, UnixTime now) const {
    if (request.function() != spec_.function || request.size() != 5 ||
        !RegisterRange{ring.address, ring.addresses}.contains({request.word(1), 1})) {
        return std::nullopt;
    }
    const int64_t slots = int64_t{ring.addresses} * ring.records_per_read;
    const int64_t newest = logged(now) - 1;
    Buffer data;
    for (unsigned place = 0; place < ring.records_per_read; ++place) {
        const int64_t slot = int64_t{request.word(1) - ring.address} * ring.records_per_read + place;
        append(data, slot <= newest ? record(newest - (newest - slot) % slots) : Buffer(layout_.size()));
    }
    return data_reply(request.function(), data);
}

std::optional<Pdu> SimulatedLog::answer_as(const Cursor& cursor, const Pdu& request, UnixTime now) {
    if (registers_written(request) == RegisterRange{cursor.control, 1} && request.function() == fc::write_registers) {
        const uint16_t command = word_at(values_written(request), 0);
        if (command != cursor.first && command != cursor.next) {
            return std::nullopt;
        }
        const int64_t moved =
            command == cursor.first ? std::max<int64_t>(logged(now) - records_behind_a_cursor, 0) : cursor_ + 1;
        if (moved >= logged(now)) {
            return exception_reply(request.function(), ExceptionCode::illegal_value);
        }
        cursor_ = moved;
        return acknowledgement_of(request);
    }
    const auto range = request.function() == spec_.function ? registers_read(request) : std::nullopt;
    if (!range || !RegisterRange{cursor.address, static_cast<unsigned>(layout_.size() / 2)}.contains(*range)) {
        return std::nullopt;
    }
    Pdu reply;
    Window::of_reply(reply, request.function(), *range).put(cursor.address, record(cursor_));
    return reply;
}

} // namespace meterbridge
