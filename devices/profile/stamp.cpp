#include "devices/profile/stamp.hpp"

#include <array>
#include <chrono>
#include <ctime>
#include <limits>

namespace meterbridge {
namespace {

constexpr std::string_view part_letters = "YMDhms";
constexpr unsigned first_year = 2000;
constexpr unsigned last_year = 2099;

/// Whether the clock goes back, or stands still, among the records within `span` on one side of a record.
bool steps_back(LocalTime time, int direction, int64_t span, const Zone::Neighbours& neighbours) {
    LocalTime previous = time;
    for (int step = direction;; step += direction) {
        const auto next = neighbours(step);
        if (!next || std::abs(*next - time) >= span) {
            return false;
        }
        if ((*next - previous) * direction <= 0) {
            return true;
        }
        previous = *next;
    }
}

} // namespace

bool StampFormat::is_valid() const {
    const auto count = [&](char letter) { return std::count(letters.begin(), letters.end(), letter); };
    const auto fits = [&](char letter) { return count(letter) <= 2; };
    return size() % 2 == 0 && size() <= 32 && letters.find_first_not_of("YMDhms-") == std::string::npos &&
           std::all_of(part_letters.begin(), part_letters.end(), fits) && count('Y') * count('M') * count('D') != 0;
}

std::optional<LocalTime> StampFormat::decode(Bytes bytes) const {
    std::array<unsigned, 6> parts{};
    for (size_t index = 0; index < size(); ++index) {
        const size_t part = part_letters.find(letters[index]);
        const unsigned byte = bytes[index];
        if (part == std::string_view::npos) {
            continue;
        }
        if (bcd && (byte >> 4 > 9 || (byte & 0x0FU) > 9)) {
            return std::nullopt;
        }
        parts[part] = bcd ? parts[part] * 100 + (byte >> 4) * 10 + (byte & 0x0FU) : parts[part] << 8 | byte;
    }
    const auto [short_or_long_year, month, day, hour, minute, second] = parts;
    const unsigned year = short_or_long_year < 100 ? first_year + short_or_long_year : short_or_long_year;
    if (year < first_year || year > last_year || month > 12 || day > 31 || hour > 23 || minute > 59 || second > 59) {
        return std::nullopt;
    }
    const std::chrono::year_month_day date{std::chrono::year(static_cast<int>(year)), std::chrono::month(month),
                                           std::chrono::day(day)};
    if (!date.ok()) {
        return std::nullopt;
    }
    const int64_t days = std::chrono::sys_days(date).time_since_epoch().count();
    return days * day_in_seconds + (hour * 3600 + minute * 60 + second);
}

void StampFormat::encode(LocalTime time, std::span<uint8_t> out) const {
    const std::chrono::year_month_day date{std::chrono::sys_days(std::chrono::days(time / day_in_seconds))};
    const auto seconds = static_cast<unsigned>(time % day_in_seconds);
    const auto year = static_cast<unsigned>(static_cast<int>(date.year()));
    const bool has_century = letters.find("YY") != std::string::npos;
    std::array<unsigned, 6> parts{has_century ? year : year % 100,
                                  unsigned(date.month()),
                                  unsigned(date.day()),
                                  seconds / 3600,
                                  seconds / 60 % 60,
                                  seconds % 60};
    for (size_t index = size(); index-- > 0;) {
        if (const size_t part = part_letters.find(letters[index]); part != std::string_view::npos) {
            const unsigned rest = parts[part];
            out[index] = static_cast<uint8_t>(bcd ? (rest / 10 % 10) << 4 | rest % 10 : rest);
            parts[part] /= bcd ? 100 : 256;
        }
    }
}

LocalTime Zone::to_local(UnixTime time) const {
    if (fixed_offset) {
        return time + *fixed_offset;
    }
    // Where time_t has 32 bits, later dates keep the offset of its last second.
    const auto clamped = static_cast<std::time_t>(std::min<int64_t>(time, std::numeric_limits<std::time_t>::max()));
    std::tm parts{};
    localtime_r(&clamped, &parts);
    return time + parts.tm_gmtoff;
}

UnixTime Zone::to_unix(LocalTime time, const Neighbours& neighbours) const {
    const auto by_offset_at = [&](UnixTime moment) { return time - (to_local(moment) - moment); };
    const UnixTime before_change = by_offset_at(time - day_in_seconds);
    const UnixTime after_change = by_offset_at(time + day_in_seconds);
    if (before_change == after_change || to_local(after_change) != time) {
        return before_change;
    }
    if (to_local(before_change) != time) {
        return after_change;
    }
    const int64_t repeated = after_change - before_change;
    const bool is_second_pass =
        !steps_back(time, +1, repeated, neighbours) && steps_back(time, -1, repeated, neighbours);
    return is_second_pass ? after_change : before_change;
}

} // namespace meterbridge
