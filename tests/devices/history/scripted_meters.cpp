#include "tests/devices/history/scripted_meters.hpp"

#include <bit>
#include <ctime>

namespace meterbridge::scripted {
namespace {

Pdu refusal_of(const Pdu& request, ExceptionCode code = ExceptionCode::illegal_address) {
    return exception_reply(request.function(), code);
}

void append_high_first(Buffer& data, uint64_t number, unsigned words) {
    while (words-- > 0) {
        append_word(data, static_cast<uint16_t>(number >> 16 * words));
    }
}

void append_delta_float(Buffer& data, float number) {
    append_high_first(data, std::rotl(std::bit_cast<uint32_t>(number), 16), 2);
}

} // namespace

std::array<uint16_t, 6> calendar_of(LocalTime time) {
    const auto seconds = static_cast<std::time_t>(time);
    std::tm parts{};
    gmtime_r(&seconds, &parts);
    const std::array numbers{parts.tm_year - 100, parts.tm_mon + 1, parts.tm_mday,
                             parts.tm_hour,       parts.tm_min,     parts.tm_sec};
    std::array<uint16_t, 6> words{};
    std::copy(numbers.begin(), numbers.end(), words.begin());
    return words;
}

std::vector<uint16_t> words_of(Bytes bytes) {
    std::vector<uint16_t> words;
    for (size_t offset = 0; offset < bytes.size(); offset += 2) {
        words.push_back(word_at(bytes, offset));
    }
    return words;
}

Pdu Meter::answer(const Pdu& request) {
    const bool is_read = request.function() == 3 || request.function() == 4;
    return is_read ? read_registers(request) : refusal_of(request, ExceptionCode::illegal_function);
}

void Meter::put(unsigned address, const std::vector<uint16_t>& words) {
    for (const uint16_t word : words) {
        registers[address++] = word;
    }
}

Pdu Meter::read_registers(const Pdu& request) const {
    const unsigned first = request.word(1);
    const unsigned count = request.word(3);
    if (count > most_registers) {
        return refusal_of(request, ExceptionCode::illegal_value);
    }
    Buffer data(size_t{2} * count);
    for (auto word = registers.lower_bound(first); word != registers.end() && word->first < first + count; ++word) {
        put_word(data, size_t{2} * (word->first - first), word->second);
    }
    return counted_reply(request.function(), data);
}

void LoggingMeter::log(size_t records) {
    for (; records > 0; --records) {
        clock += interval;
        started_ = logged_++ == 0 ? clock : started_;
        entries_.push_back({clock, ++serial_});
        if (entries_.size() > capacity) {
            entries_.pop_front();
        }
    }
}

void LoggingMeter::clear() {
    entries_.clear();
    logged_ = 0;
}

std::vector<Logged> LoggingMeter::truth() const {
    std::vector<Logged> records(entries_.rbegin(), entries_.rend());
    const int64_t ratio = energy_ratio();
    for (Logged& record : records) {
        record.energy *= ratio;
    }
    return records;
}

Buffer LoggingMeter::stamp_bytes(const Logged& record) const {
    const auto calendar = calendar_of(clock_face(record.time));
    return {calendar.begin(), calendar.end()};
}

Pdu Delta::answer(const Pdu& request) {
    const unsigned address = request.word(1);
    if (request.function() != 0xFE) {
        if (address >= 0x0500 && address < 0x0600) {
            std::vector<uint16_t> codes = parameters;
            codes.resize(17);
            put(0x055B, codes);
            const auto [year, month, day, hour, minute, second] = calendar_of(clock_face(started_));
            const auto pair = [](int high, int low) { return static_cast<uint16_t>(high << 8 | low); };
            put(0x0556, {pair(year, tells_its_start ? month : 0), day, pair(hour, minute), second});
        }
        return Meter::answer(request);
    }
    if (address >= 0xB700) {
        return read_registers(request);
    }
    if (request.word(3) != 1 || address < 0x0700 || (address > 0x0711 && address < 0x0800)) {
        return refusal_of(request);
    }
    if (address >= 0x0800) {
        return read_log(address - 0x0800);
    }
    // A harmonic is 100 times its channel plus its order.
    const unsigned channel = (address - 0x0700) / 3;
    const unsigned block = (address - 0x0700) % 3;
    Buffer data;
    for (unsigned order = 10 * block + 1; order <= (block == 2 ? 31 : 10 * block + 10); ++order) {
        append_delta_float(data, static_cast<float>(100 * channel + order));
    }
    return counted_reply(0xFE, data);
}

Pdu Delta::read_log(unsigned offset) const {
    const size_t filled = std::min(logged_, capacity);
    const size_t first = size_t{3} * offset;
    if (first >= (refuses_empty_slots ? filled : capacity)) {
        return exception_reply(0xFE, ExceptionCode::illegal_address);
    }
    Buffer data;
    for (size_t slot = first; slot < std::min(first + 3, filled); ++slot) {
        const Logged& record = entry(slot + (logged_ - 1 - slot) / capacity * capacity);
        append(data, stamp_bytes(record));
        for (const uint16_t code : parameters) {
            const float value = code == 5 || code == 6 ? -0.75F : static_cast<float>(code) + 0.5F;
            append_delta_float(data, code == 10 ? static_cast<float>(record.energy) : value);
        }
    }
    data.resize(3 * (6 + 4 * parameters.size()));
    return counted_reply(0xFE, data);
}

void Delta::change_setup() {
    std::reverse(parameters.begin(), parameters.end());
    clear();
}

RiF500::RiF500() : LoggingMeter("ri-f500") {
    capacity = 32'000;
    most_registers = 100;
    put(0x0808, {400, 5, 0, 400, 0, 5});
}

int64_t RiF500::energy_ratio() const {
    return registers.at(0x080B) / registers.at(0x0808) * registers.at(0x080D) / registers.at(0x0809);
}

Pdu RiF500::answer(const Pdu& request) {
    if (request.function() != 0x14) {
        return Meter::answer(request);
    }
    const size_t index = request.word(5);
    const bool exists = index < logged_ - dropped();
    if (request[1] != 7 || request[2] != 6 || request.word(3) != 4 || request.word(7) != 32 ||
        (!exists && refuses_past_the_end)) {
        return refusal_of(request);
    }
    Buffer data{0x41, 0x06};
    if (exists) {
        const Logged& record = entry(logged_ - 1 - index);
        append(data, stamp_bytes(record));
        for (const uint16_t word : measured) {
            append_word(data, word);
        }
        append_high_first(data, static_cast<uint64_t>(record.energy), 2);
    }
    data.resize(0x42);
    return counted_reply(0x14, data);
}

Pdu Berg::answer(const Pdu& request) {
    const unsigned address = request.word(1);
    if (request.function() == 0x10 && address == 0xE0A2) {
        return move_cursor(request);
    }
    if (address == 0xE050) {
        std::vector<uint16_t> codes = variables;
        codes.resize(8, 0xFF);
        put(0xE050, codes);
    }
    if (address < 0x0A00 || address >= 0x0B00 || request.word(3) > most_registers) {
        return Meter::answer(request);
    }
    const bool is_daily = address >= 0x0A70;
    const Buffer data = block(is_daily);
    const size_t offset = size_t{2} * (address - (is_daily ? 0x0A70 : 0x0A00));
    const size_t size = size_t{2} * request.word(3);
    return offset + size > data.size() ? refusal_of(request) : counted_reply(3, Bytes(data).subspan(offset, size));
}

Pdu Berg::move_cursor(const Pdu& request) {
    const bool is_first = request.word(6) % 2 == 1;
    const size_t place = is_first ? dropped() : cursor ? std::max(*cursor + 1, dropped()) : SIZE_MAX;
    if (place >= logged_) {
        return refusal_of(request, ExceptionCode::illegal_value);
    }
    cursor = place;
    return Pdu(request.bytes().first(5));
}

Buffer Berg::block(bool is_daily) const {
    if (!cursor || *cursor >= logged_) {
        return Buffer(size_t{2} * 102);
    }
    const Logged& record = entry(std::max(*cursor, dropped()));
    const auto energy = static_cast<uint64_t>(record.energy) * 1000;
    const Buffer stamp = stamp_bytes(record);
    Buffer data;
    for (size_t part = 0; part < (is_daily ? 3U : 6U); ++part) {
        append_word(data, stamp[part]);
    }
    if (is_daily) {
        for (unsigned counter = 0; counter < 8; ++counter) {
            append_high_first(data, energy << counter, 4);
        }
        return data;
    }
    for (const uint16_t code : variables) {
        for (unsigned statistic = 0; statistic < 3; ++statistic) {
            const uint64_t usual = code == 0x30 ? energy : uint64_t{1000U * code + 1 + statistic} * 1000;
            append_high_first(data, special_values.contains(code) ? special_values.at(code)[statistic] : usual, 4);
        }
    }
    return data;
}

void Berg::change_setup() {
    std::reverse(variables.begin(), variables.end());
    clear();
}

} // namespace meterbridge::scripted
