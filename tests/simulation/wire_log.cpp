#include "tests/simulation/wire_log.hpp"

#include <bit>
#include <cmath>

namespace meterbridge {
namespace {

namespace site = faulty_site;

/// What only this device, asked this, would say.
uint16_t signature(unsigned unit, unsigned address) {
    return static_cast<uint16_t>(unit * 1009 + address * 31);
}

uint32_t number_at(const Pdu& pdu, size_t offset) {
    return uint32_t{pdu.word(offset)} << 16 | pdu.word(offset + 2);
}

} // namespace

uint32_t WireLog::number_a_write() {
    writes_[++last_write_] = {};
    return last_write_;
}

Pdu WireLog::write_request(uint32_t number, bool is_single) {
    Buffer data;
    append_word(data, static_cast<uint16_t>(number >> 16));
    append_word(data, static_cast<uint16_t>(number));
    return is_single ? read_request(6, number >> 16, number & 0xFFFF) : write_registers_request(7, data);
}

Pdu WireLog::read(unsigned unit, const Wire::Sent& sent) {
    const Pdu& request = sent.frame.pdu;
    const bool is_a_poll = request.function() == 4;
    if (!is_a_poll) {
        readings_[++last_reading_] = sent.began;
    }
    expect(unit % 10 == site::meter_address || site::registers_asked.contains(*registers_read(request)),
           "a register was read that nobody had asked for");
    Buffer data;
    for (unsigned address = request.word(1); data.size() < size_t{2} * request.word(3); ++address) {
        // The meter's values are 32 bits, low word first.
        append_word(data, address % 2 == 0 ? signature(unit, address)
                          : is_a_poll      ? 0
                                           : static_cast<uint16_t>(last_reading_));
    }
    return counted_reply(request.function(), data);
}

Pdu WireLog::write(size_t line, unsigned unit, const Wire::Sent& sent, bool obeys) {
    const Pdu& request = sent.frame.pdu;
    const uint32_t number = number_at(request, request.function() == 6 ? 1 : 6);
    Write& write = writes_[number];
    expect(std::exchange(write.sent[line], sent.began) == never, "a write was sent twice");
    expect(write.may_be_held_back || std::exchange(devices_[unit].last_write, number) <= number,
           "writes to a device changed their order");
    write.was_done = write.was_done || obeys || sent.frame.address == 0;
    return Pdu(request.bytes().first(5));
}

void WireLog::judge(const Asked& asked, const Pdu& answer) {
    if (const auto code = exception_in(answer)) {
        expect(answer.function() == (asked.request.function() | 0x80) && *code >= ExceptionCode::device_failure,
               "a wrong exception");
    } else if (asked.write != 0) {
        ++report_.writes_acknowledged;
        expect(answer == Pdu(asked.request.bytes().first(5)), "a wrong acknowledgement");
        expect(writes_[asked.write].was_done, "a write that was not done was acknowledged");
        if (const TimePoint sent = writes_[asked.write].sent[asked.unit / 10]; sent != never) {
            devices_[asked.unit].written = std::max(devices_[asked.unit].written, sent);
        }
    } else if (answer.function() != 3 || answer.size() != 2 + size_t{2} * asked.request.word(3)) {
        expect(false, "a wrong value");
    } else {
        ++report_.values_checked;
        asked.unit > 100 ? judge_voltages(asked, answer) : judge_reading(asked, answer);
    }
}

void WireLog::judge_voltages(const Asked& asked, const Pdu& answer) {
    for (unsigned phase = 0; phase < 3; ++phase) {
        const auto volts = std::bit_cast<float>(number_at(answer, 2 + size_t{4} * phase));
        expect(std::abs(volts - signature(asked.unit - 100, 2 * phase) / 10.0) < 0.01, "a wrong value");
    }
}

void WireLog::judge_reading(const Asked& asked, const Pdu& answer) {
    const unsigned first = asked.request.word(1);
    const uint16_t number = answer.word(first % 2 == 0 ? 4 : 2);
    const auto reading = readings_.find(last_reading_ - static_cast<uint16_t>(last_reading_ - number));
    bool is_right = reading != readings_.end();
    for (unsigned address = first; address < first + asked.request.word(3); ++address) {
        is_right = is_right && answer.word(2 + size_t{2} * (address - first)) ==
                                   (address % 2 == 0 ? signature(asked.unit, address) : number);
    }
    expect(is_right, "a wrong value");
    if (is_right) {
        const Duration allowed_age = asked.unit % 10 == site::cached_address ? site::cache_lifetime : 0ms;
        expect(reading->second >= asked.time - allowed_age, "a value was read before it was asked for");
        expect(reading->second > asked.written, "a value was read before an acknowledged write");
        const auto own = writes_.find(asked.own_write);
        const TimePoint written = own == writes_.end() ? never : own->second.sent[asked.unit / 10];
        expect(written == never || reading->second > written, "a value was read before the client's own write");
    }
}

void WireLog::forget_the_past() {
    constexpr size_t remembered = 20'000;
    while (readings_.size() > remembered) {
        readings_.erase(readings_.begin());
    }
    while (writes_.size() > remembered) {
        writes_.erase(writes_.begin());
    }
}

} // namespace meterbridge
