#include "devices/polling/write_watch.hpp"

#include <algorithm>
#include <utility>

namespace meterbridge {
namespace {

constexpr unsigned overtaken_readings_of_a_stream = 3;
constexpr Duration pause_that_ends_a_stream = 1s;

/// 0 if it is not known.
unsigned first_address_in(const Pdu& write) {
    return coils_written(write).value_or(registers_written(write).value_or(RegisterRange{})).address;
}

} // namespace

bool may_write_to(const Pdu& request, const Span& span) {
    if (const auto coils = coils_written(request)) {
        return reads_bits(span.function) && span.range.overlaps(*coils);
    }
    const auto written = registers_written(request);
    return !written || (!reads_bits(span.function) && span.range.overlaps(*written));
}

bool WriteWatch::is_a_stream() const {
    return overtaken_readings_ >= overtaken_readings_of_a_stream;
}

bool WriteWatch::hides(Writes writes) const {
    return writes == Writes::to_a_setting || (writes == Writes::elsewhere && !is_a_stream());
}

void WriteWatch::on_written(const Pdu& request, const std::vector<Span>& settings, bool names_a_value, TimePoint now) {
    if (now > std::exchange(last_write_, now) + pause_that_ends_a_stream) {
        stream_.clear();
    }
    if (stream_.emplace(request.function(), first_address_in(request)).second) {
        overtaken_readings_ = 0;
    }
    // A PLC may write the same ratio in each of its cycles, and a vendor's function may well be a read.
    const auto is_named = [&](const Span& setting) { return may_write_to(request, setting); };
    const bool is_news = is_public_function(request.function()) && request != last_write_to_a_setting_ &&
                         std::any_of(settings.begin(), settings.end(), is_named);
    if (is_news) {
        last_write_to_a_setting_ = request;
    }
    if (!settings.empty()) {
        unchecked_ = std::max(unchecked_, is_news ? Writes::to_a_setting : Writes::elsewhere);
    }
    was_a_value_written_ = was_a_value_written_ || names_a_value;
}

void WriteWatch::begin_reading_settings() {
    being_checked_ = std::max(being_checked_, std::exchange(unchecked_, Writes::none));
}

void WriteWatch::end_reading_settings(bool are_the_samples) {
    const bool follows_a_write = std::exchange(being_checked_, Writes::none) != Writes::none;
    if (!are_the_samples && follows_a_write) {
        is_outdated_ = true;
        overtaken_readings_ = 0;
        stream_.clear();
    } else if (was_written() && !is_a_stream()) {
        ++overtaken_readings_;
    }
}

void WriteWatch::begin_reading_values() {
    is_outdated_ = needs_a_new_sample();
    was_a_value_written_ = false;
}

void WriteWatch::on_new_sample() {
    is_outdated_ = false;
    if (was_a_value_written_ && !is_a_stream()) {
        ++overtaken_readings_;
    }
}

} // namespace meterbridge
