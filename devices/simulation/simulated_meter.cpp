#include "devices/simulation/simulated_meter.hpp"

#include "devices/history/harmonics.hpp"

#include "devices/simulation/load_model.hpp"

#include <algorithm>
#include <numeric>

namespace meterbridge {
namespace {

constexpr UnixTime log_interval = 900;
constexpr unsigned events_shown = 5;
constexpr UnixTime time_between_events = 26'113;
constexpr unsigned most_registers_answered = 127;

const Profile& profile_played_by(const DeviceConfig& device) {
    static const Profile none;
    return device.profile ? *device.profile : none;
}

/// Bits that are put twice would add up.
bool is_played(const Profile& profile, const Field& field) {
    return std::any_of(profile.settings.begin(), profile.settings.end(), [&](const Setting& setting) {
        return setting.field.span() == field.span() && setting.field.format == field.format;
    });
}

Number value_that_fits(const Trait& trait) {
    if (!trait.one_of.empty()) {
        return static_cast<Number>(trait.one_of.front());
    }
    return std::min(std::max<Number>(1, trait.least), trait.most);
}

void put_event_number(Window& window, const EventSpec& spec, const EventSpec::Column& column, unsigned slot,
                      unsigned number) {
    window.put(column.in_slot(slot).address, column.format,
               spec.stamp.bcd ? number / 10 % 10 * 16 + number % 10 : number);
}

} // namespace

SimulatedMeter::SimulatedMeter(DeviceConfig device, UnixTime now)
    : device_(std::move(device)), started_(now),
      registers_(profile_played_by(device_), profile_played_by(device_).usual_settings(),
                 make_serial_number(profile_played_by(device_), device_.name, device_.address), written_) {
    if (device_.profile && device_.profile->log) {
        logs_.emplace_back(*device_.profile->log, device_, log_interval, now);
    }
    if (device_.profile && device_.profile->daily) {
        logs_.emplace_back(*device_.profile->daily, device_, day_in_seconds, now);
    }
}

Pdu SimulatedMeter::answer(const Pdu& request, double unix_time) {
    const uint8_t function = request.function();
    if (!is_well_formed(request)) {
        return exception_reply(function, ExceptionCode::illegal_value);
    }
    for (SimulatedLog& log : logs_) {
        if (const auto reply = log.answer(request, static_cast<UnixTime>(unix_time))) {
            return *reply;
        }
    }
    if (const auto reply = read_harmonic_block(request, unix_time)) {
        return *reply;
    }
    const bool is_vendor_read = device_.profile && !is_public_function(function) && request.size() == 5 &&
                                changes_nothing(request, {device_.profile->functions});
    return is_plain_read(function) || is_vendor_read ? read(request, unix_time) : write(request);
}

Pdu SimulatedMeter::read(const Pdu& request, double unix_time) {
    const uint8_t function = request.function();
    const RegisterRange range{request.word(1), request.word(3)};
    if (!range.is_addressable() || (!reads_bits(function) && range.count > most_registers_answered)) {
        return exception_reply(function, ExceptionCode::illegal_address);
    }
    if (device_.profile) {
        registers_.show(measured_at(unix_time));
        return registers_.read(request, [&](Window& window) { put_background(window, function, unix_time); });
    }
    return registers_.read(request, [&](Window& window) {
        for (unsigned address = range.address; address < range.end() && !reads_bits(function); ++address) {
            window.fill({address, 1}, static_cast<uint16_t>(address));
        }
    });
}

/// The load is the circuit's, so the meter sees it through its transformers.
Values SimulatedMeter::measured_at(double unix_time) const {
    Values values = simulated_load(*device_.profile, device_.address, unix_time, device_.wiring_by(settings()));
    const Correction& correction = device_.correction;
    Correction{1 / correction.ct_ratio, 1 / correction.vt_ratio, correction.reversed}.apply(values, *device_.profile);
    return values;
}

Pdu SimulatedMeter::write(const Pdu& request) {
    const uint8_t function = request.function();
    if (function != fc::write_coil && function != fc::write_register && function != fc::write_registers) {
        return exception_reply(function, ExceptionCode::illegal_function);
    }
    registers_.write(request);
    return acknowledgement_of(request).value_or(request);
}

std::optional<Pdu> SimulatedMeter::read_harmonic_block(const Pdu& request, double unix_time) const {
    if (!device_.profile || !device_.profile->harmonics || request.size() != 5) {
        return std::nullopt;
    }
    const HarmonicSpec& spec = *device_.profile->harmonics;
    const unsigned offset = request.word(1) - spec.address;
    const unsigned channel = offset / spec.channel_stride;
    const unsigned block = offset % spec.channel_stride;
    if (request.function() != spec.function || channel >= harmonic_channels || block >= spec.blocks.size()) {
        return std::nullopt;
    }
    const unsigned first =
        std::accumulate(spec.blocks.begin(), spec.blocks.begin() + static_cast<int>(block), spec.first_order);
    Buffer data(spec.blocks[block] * spec.format.size());
    Window window(0, data);
    for (unsigned place = 0; place < spec.blocks[block]; ++place) {
        window.put(place * spec.format.words(), spec.format,
                   simulated_harmonic(channel, first + place, unix_time) / spec.scale.as_scale(settings()));
    }
    return counted_reply(request.function(), data);
}

void SimulatedMeter::put_background(Window& window, uint8_t function, double unix_time) const {
    const Profile& profile = *device_.profile;

    for (const Trait& trait : profile.traits) {
        if (trait.field.function == function && !is_played(profile, trait.field)) {
            window.put(trait.field.address, trait.field.format, value_that_fits(trait));
        }
    }
    if (const auto& clock = profile.clock; clock && clock->function == function) {
        Buffer shown(size_t{2} * clock->range.count);
        clock->formats.front().encode(device_.zone.to_local(static_cast<UnixTime>(unix_time)), shown);
        window.put(clock->range.address, shown);
    }
    for (const SimulatedLog& log : logs_) {
        if (function == fc::read_holding_registers) {
            log.put_setup(window);
        }
    }
    if (profile.events && profile.events->function == function) {
        put_events(window, *profile.events);
    }
    if (const auto& spec = profile.harmonics; spec && spec->function == function) {
        for (unsigned channel = 0; channel < harmonic_channels; ++channel) {
            for (unsigned order = lowest_harmonic; order <= spec->last_order; ++order) {
                window.put(harmonic_field(*spec, channel, order).address, spec->format,
                           simulated_harmonic(channel, order, unix_time) / spec->scale.as_scale(settings()));
            }
        }
    }
}

void SimulatedMeter::put_events(Window& window, const EventSpec& spec) const {
    const Profile& profile = *device_.profile;
    for (unsigned slot = 0; slot < spec.slots; ++slot) {
        window.fill(spec.code.value_or(spec.time).in_slot(slot), 0);
        if (slot >= events_shown) {
            if (spec.code && !spec.empty_codes.empty()) {
                put_event_number(window, spec, *spec.code, slot, spec.empty_codes.front());
            }
            continue;
        }
        const UnixTime time = started_ - time_between_events * (spec.newest_first ? slot + 1 : events_shown - slot);
        const unsigned code = 1 + 4 * slot;
        Buffer stamp(spec.stamp.size());
        spec.stamp.encode(device_.zone.to_local(time), stamp);
        window.put(spec.time.in_slot(slot).address, stamp);
        if (spec.code) {
            put_event_number(window, spec, *spec.code, slot, code);
        }
        if (spec.count) {
            put_event_number(window, spec, *spec.count, slot, slot + 1);
        }
        if (spec.value && code < spec.value_quantities.size()) {
            const size_t quantity = spec.value_quantities[code];
            const Quantity::Part& part = profile.quantities[quantity].parts.front();
            const Number value = measured_at(static_cast<double>(time))[quantity] * 1.15L;
            window.put(spec.value->in_slot(slot).address, part.field.format, value / part.scale.as_scale(settings()));
        }
    }
}

} // namespace meterbridge
