#include "devices/profile/clock_spec.hpp"

#include <algorithm>

namespace meterbridge {

StampFormat ClockFormat::stamp() const {
    StampFormat format{letters, bcd};
    std::replace_if(
        format.letters.begin(), format.letters.end(), [](char letter) { return letter == 'w' || letter == 'C'; }, '-');
    return format;
}

bool ClockFormat::is_valid() const {
    const auto has = [&](char letter) { return letters.find(letter) != std::string::npos; };
    return stamp().is_valid() && has('h') && has('m') && has('s');
}

void ClockFormat::encode(LocalTime time, std::span<uint8_t> bytes) const {
    constexpr int64_t thursday = 3; // the first day of 1970
    const auto before = decode(bytes);
    const int64_t day = time / day_in_seconds;
    stamp().encode(time, bytes);
    if (const size_t place = letters.find('w');
        place != std::string::npos && (!before || *before / day_in_seconds != day)) {
        bytes[place] = weekdays.at(static_cast<size_t>((day + thursday) % 7));
    }
    if (const size_t place = letters.find('C'); place != std::string::npos) {
        bytes[place] = bcd ? 0x20 : 20; // a stamp's years are 2000 to 2099
    }
}

const ClockFormat& ClockSpec::format_of(Bytes bytes) const {
    const auto fitting = std::find_if(formats.begin(), formats.end(),
                                      [&](const ClockFormat& format) { return format.decode(bytes).has_value(); });
    return fitting != formats.end() ? *fitting : formats.front();
}

} // namespace meterbridge
