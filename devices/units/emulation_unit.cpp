#include "devices/units/emulation_unit.hpp"

#include <algorithm>

namespace meterbridge {
namespace {

bool lets_clients_write(const Profile& profile, RegisterRange range) {
    for (unsigned address = range.address; address < range.end(); ++address) {
        const auto holds_it = [&](const Span& span) { return span.range.contains({address, 1}); };
        if (std::none_of(profile.writable.begin(), profile.writable.end(), holds_it)) {
            return false;
        }
    }
    return true;
}

} // namespace

EmulationUnit::EmulationUnit(const EmulationConfig& config, const SampleSource& source, WrittenRegisters& written)
    : config_(config), source_(source), meter_(*config.profile, config.settings, config.serial_number, written) {}

Answer EmulationUnit::answer(const Pdu& request, std::any& /*kept*/, TimePoint now) {
    const uint8_t function = request.function();
    if (is_plain_read(function)) {
        return read(request, now);
    }
    if (function == fc::write_register || function == fc::write_registers) {
        return write(request, now);
    }
    const bool is_a_write = registers_written(request) || coils_written(request);
    return {exception_reply(function, is_a_write ? ExceptionCode::illegal_address : ExceptionCode::illegal_function)};
}

Answer EmulationUnit::read(const Pdu& request, TimePoint now) {
    if (const auto refusal = refuse_long_read(request)) {
        return {*refusal};
    }
    const Span span{request.function(), {request.word(1), request.word(3)}};
    if (!span.range.is_addressable()) {
        return {exception_reply(span.function, ExceptionCode::illegal_address)};
    }
    if (const Validity validity = source_.validity(now); validity != Validity::fresh) {
        return refusal_for(validity, span.function);
    }
    follow_source();
    // This client cannot take a marker, and would take 0 for a counter's reset. The next poll settles what is awaited.
    if (config_.translation.absent_is_zero() && !missed_.empty() && meter_.lacks_any_of(span)) {
        return refusal_for(shown_.awaited.empty() ? Validity::stale : Validity::overwritten, span.function);
    }
    return {meter_.read(request)};
}

Answer EmulationUnit::write(const Pdu& request, TimePoint now) {
    if (!lets_clients_write(*config_.profile, registers_written(request).value_or(RegisterRange{}))) {
        return {exception_reply(request.function(), ExceptionCode::illegal_address)};
    }
    if (source_.validity(now) == Validity::stale) {
        return refusal_for(Validity::stale, request.function());
    }
    meter_.write(request);
    return {acknowledgement_of(request).value_or(request)};
}

void EmulationUnit::follow_source() {
    const Sample& sample = source_.sample();
    if (sample.wiring != shown_.wiring || sample.awaited != shown_.awaited ||
        !std::equal(sample.values.begin(), sample.values.end(), shown_.values.begin(), shown_.values.end(), is_same)) {
        note_what_is_missed(sample);
        shown_ = sample;
        meter_.show(config_.translation.apply(sample.values, sample.wiring, missed_));
    }
}

void EmulationUnit::note_what_is_missed(const Sample& sample) {
    if (sample.wiring != shown_.wiring) {
        vitals_seen_.clear();
    }
    missed_ = sample.awaited;
    for (const size_t input : config_.translation.vital_inputs()) {
        if (!is_absent(sample.values[input])) {
            vitals_seen_.insert(input);
        } else if (vitals_seen_.contains(input)) {
            missed_.push_back(input);
        }
    }
}

} // namespace meterbridge
