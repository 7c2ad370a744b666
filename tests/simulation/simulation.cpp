#include "tests/simulation/simulation.hpp"

#include "tests/simulation/faulty_wire.hpp"
#include "tests/support/world.hpp"

#include <fmt/core.h>

#include <bit>

namespace meterbridge {
namespace {

struct LineKind {
    unsigned baud;
    std::string_view keys;
};

constexpr std::array<LineKind, 4> line_kinds{{{9600, "retries = 1\nbroadcast_address = 0"},
                                              {115200, "retries = 2\nlocal_echo = true"},
                                              {19200, "retries = 0\nframing = 'ascii'\nbroadcast_address = 0"},
                                              {38400, "retries = 1\nmerge_reads = false\nqueue_timeout_ms = 400"}}};
constexpr size_t echoing_line = 1;
constexpr Duration line_timeout = 60ms;
constexpr size_t client_count = 12;

// On each line. A device's unit is 10 * line + address, and the meter's virtual unit is 100 more.
constexpr unsigned devices_per_line = 4;
constexpr unsigned meter_address = 1;
constexpr unsigned cached_address = 2;
constexpr unsigned touchy_address = 3;
constexpr Duration cache_lifetime = 200ms;
constexpr Duration touchy_gap = 15ms;

std::string site_config(bool has_late_reply_rule, unsigned poll_ms) {
    std::string toml;
    for (size_t line = 0; line < line_kinds.size(); ++line) {
        toml += fmt::format("[[line]]\nname = '{0}'\nport = '/dev/{0}'\nbaud = {1}\ntimeout_ms = {2}\n{3}\n{4}\n", line,
                            line_kinds[line].baud, line_timeout / 1ms, line_kinds[line].keys,
                            has_late_reply_rule ? "" : "late_reply_ms = 0");
        for (unsigned address = 1; address <= devices_per_line; ++address) {
            const size_t unit = 10 * line + address;
            toml +=
                fmt::format("[[device]]\nname = '{0}'\nline = '{1}'\naddress = {2}\nunit = {0}\n", unit, line, address);
            toml +=
                address == meter_address
                    ? fmt::format("profile = 'gavazzi-em340'\nvirtual_unit = {}\npoll_ms = {}\n", unit + 100, poll_ms)
                : address == cached_address ? fmt::format("cache_ms = {}\n", cache_lifetime / 1ms)
                : address == touchy_address ? fmt::format("gap_ms = {}\n", touchy_gap / 1ms)
                                            : "";
        }
    }
    return toml;
}

/// What only this device, asked this, would say.
uint16_t signature(unsigned unit, unsigned address) {
    return static_cast<uint16_t>(unit * 1009 + address * 31);
}

/// Each reading has a number of its own in its first two registers, and each write in its values, so that every
/// answer can be traced to what happened on the wire.
class SystemSimulation {
public:
    explicit SystemSimulation(const SimulationPlan& plan)
        : plan_(plan), dice_(plan.seed), world_(site_config(plan.has_late_reply_rule, 1000)) {
        for (size_t line = 0; line < line_kinds.size(); ++line) {
            wires_.emplace_back(world_.wire(line), dice_,
                                FaultyWire::Timing{line_timeout, 2 * line_timeout, line == echoing_line});
            world_.wire(line).on_request = [this, line](const Wire::Sent& request) { on_request(line, request); };
        }
        for (SimulatedClient& client : clients_) {
            client.peer = &world_.connect();
        }
    }

    SimulationReport run() {
        const TimePoint began = world_.now();
        while (report_.transactions < plan_.transactions) {
            disturb();
            ask(clients_[dice_.below(client_count)]);
            pass_time(dice_.up_to(dice_.one_in(20) ? 400ms : 20ms));
        }
        pass_time(60s);
        for (const SimulatedClient& client : clients_) {
            expect(client.asked.empty(), "a request got no answer");
        }
        for (const FaultyWire& wire : wires_) {
            report_.faults += wire.faults();
        }
        report_.hours = in_seconds(world_.now() - began) / 3600;
        return report_;
    }

private:
    struct Asked {
        uint8_t unit;
        Pdu request;
        TimePoint time;
        uint32_t write;     ///< this one's number, or 0
        uint32_t own_write; ///< the client's last before it to this unit
    };
    struct SimulatedClient {
        World::Peer* peer = nullptr;
        std::map<uint16_t, Asked> asked;
        std::map<uint8_t, uint32_t> last_write;
    };
    struct Device {
        TimePoint dead_until = long_ago;
        uint32_t last_write = 0;
    };
    struct Write {
        std::array<TimePoint, line_kinds.size()> sent{never, never, never, never};
        bool was_done = false;
    };

    void expect(bool holds, const char* otherwise) {
        if (!holds) {
            ++report_.violations[otherwise];
        }
    }

    void disturb() {
        const size_t line = dice_.below(line_kinds.size());
        const TimePoint now = world_.now();
        if (!world_.line(line).is_up() && dice_.one_in(10)) {
            world_.line(line).port_opened(now);
        }
        constexpr unsigned kinds = 5;
        const unsigned disturbance = dice_.below(1500);
        report_.faults += disturbance < kinds ? 1 : 0;
        if (disturbance == 0) {
            world_.line(line).port_lost(now);
        } else if (disturbance == 1) {
            wires_[line].babble(now, dice_.up_to(500ms));
        } else if (disturbance == 2) {
            devices_[static_cast<unsigned>(10 * line + 1 + dice_.below(devices_per_line))].dead_until =
                now + dice_.up_to(20s);
        } else if (disturbance == 3) {
            world_.reload(site_config(plan_.has_late_reply_rule, 500 + dice_.below(1000)));
        } else if (disturbance == 4) {
            SimulatedClient& client = clients_[dice_.below(client_count)];
            world_.disconnect(*client.peer);
            client = {.peer = &world_.connect()};
        }
    }

    void ask(SimulatedClient& client) {
        auto unit = static_cast<uint8_t>(10 * dice_.below(line_kinds.size()) + 1 + dice_.below(devices_per_line));
        for (unsigned burst = 1 + dice_.below(3); burst > 0 && client.asked.size() < 16; --burst) {
            Asked asked{unit, read_request(3, 1000 + dice_.below(3), 3 + dice_.below(2)), world_.now(), 0,
                        client.last_write[unit]};
            if (unit % 10 == meter_address && dice_.one_in(4)) {
                asked.unit += 100;
                asked.request = read_request(3, 4, 6);
            } else if (dice_.one_in(4)) {
                asked.unit = dice_.one_in(100) ? 0 : unit;
                asked.write = client.last_write[asked.unit] = ++last_write_;
                asked.request = write_of(asked.write);
                writes_[asked.write] = {};
            }
            client.asked.emplace(client.peer->send(asked.unit, asked.request), asked);
            ++report_.requests;
        }
    }

    /// All those of function 16 get the same acknowledgement, and those of function 06 look like their echo.
    Pdu write_of(uint32_t number) {
        Buffer data;
        append_word(data, static_cast<uint16_t>(number >> 16));
        append_word(data, static_cast<uint16_t>(number));
        Pdu single = read_request(6, number >> 16, number & 0xFFFF);
        return dice_.one_in(2) ? single : write_registers_request(7, data);
    }

    static uint32_t number_at(const Pdu& pdu, size_t offset) {
        return uint32_t{pdu.word(offset)} << 16 | pdu.word(offset + 2);
    }

    void on_request(size_t line, const Wire::Sent& sent) {
        ++report_.transactions;
        const unsigned address = sent.frame.address;
        const double baud = line_kinds[line].baud;
        expect(in_seconds(sent.silence) >= (baud > 19200 ? 0.00175 : 35 / baud), "a silence was cut short");
        expect(address != touchy_address || sent.silence >= touchy_gap, "a device's own gap was cut short");

        const auto unit = static_cast<unsigned>(10 * line + address);
        const bool is_alive = address != 0 && sent.began >= devices_[unit].dead_until;
        const bool refuses = dice_.one_in(50);
        const Pdu& request = sent.frame.pdu;
        const Pdu reply =
            is_plain_read(request.function()) ? read(unit, sent) : write(line, unit, sent, is_alive && !refuses);
        wires_[line].carry(
            sent, is_alive ? std::optional(refuses ? exception_reply(request.function(), ExceptionCode::device_failure)
                                                   : reply)
                           : std::nullopt);
    }

    Pdu read(unsigned unit, const Wire::Sent& sent) {
        const Pdu& request = sent.frame.pdu;
        Buffer data;
        for (unsigned address = request.word(1); data.size() < size_t{2} * request.word(3); ++address) {
            // The meter's values are 32 bits, low word first.
            append_word(data, request.function() == 4 && address % 2 == 1 ? 0 : signature(unit, address));
        }
        if (request.function() == 3) {
            readings_[++last_reading_] = sent.began;
            put_word(data, 0, static_cast<uint16_t>(last_reading_ >> 16));
            put_word(data, 2, static_cast<uint16_t>(last_reading_));
        }
        return counted_reply(request.function(), data);
    }

    Pdu write(size_t line, unsigned unit, const Wire::Sent& sent, bool obeys) {
        const Pdu& request = sent.frame.pdu;
        const uint32_t number = number_at(request, request.function() == 6 ? 1 : 6);
        Write& write = writes_[number];
        expect(std::exchange(write.sent[line], sent.began) == never, "a write was sent twice");
        expect(std::exchange(devices_[unit].last_write, number) <= number, "writes to a device changed their order");
        write.was_done = write.was_done || obeys || sent.frame.address == 0;
        return Pdu(request.bytes().first(5));
    }

    void pass_time(Duration duration) {
        world_.run_for(duration);
        for (SimulatedClient& client : clients_) {
            for (const Frame& answer : std::exchange(client.peer->answers, {})) {
                const auto asked = client.asked.extract(answer.transaction);
                expect(!asked.empty() && asked.mapped().unit == answer.address, "an answer came twice, or to nothing");
                if (!asked.empty()) {
                    judge(asked.mapped(), answer.pdu);
                }
            }
            expect(client.asked.empty() || world_.now() - client.asked.begin()->second.time < 30s,
                   "a request got no answer");
        }
        forget_the_past();
    }

    void judge(const Asked& asked, const Pdu& answer) {
        if (const auto code = exception_in(answer)) {
            expect(answer.function() == (asked.request.function() | 0x80) && *code >= ExceptionCode::device_failure,
                   "a wrong exception");
        } else if (asked.write != 0) {
            ++report_.writes_acknowledged;
            expect(answer == Pdu(asked.request.bytes().first(5)), "a wrong acknowledgement");
            expect(writes_[asked.write].was_done, "a write that was not done was acknowledged");
        } else if (answer.function() != 3 || answer.size() != 2 + size_t{2} * asked.request.word(3)) {
            expect(false, "a wrong value");
        } else {
            ++report_.values_checked;
            asked.unit > 100 ? judge_voltages(asked, answer) : judge_reading(asked, answer);
        }
    }

    void judge_voltages(const Asked& asked, const Pdu& answer) {
        for (unsigned phase = 0; phase < 3; ++phase) {
            const auto volts = std::bit_cast<float>(number_at(answer, 2 + size_t{4} * phase));
            expect(std::abs(volts - signature(asked.unit - 100, 2 * phase) / 10.0) < 0.01, "a wrong value");
        }
    }

    void judge_reading(const Asked& asked, const Pdu& answer) {
        const auto reading = readings_.find(number_at(answer, 2));
        bool is_right = reading != readings_.end();
        for (unsigned index = 2; index < asked.request.word(3); ++index) {
            is_right =
                is_right && answer.word(2 + size_t{2} * index) == signature(asked.unit, asked.request.word(1) + index);
        }
        expect(is_right, "a wrong value");
        if (is_right) {
            const Duration allowed_age = asked.unit % 10 == cached_address ? cache_lifetime : 0ms;
            expect(reading->second >= asked.time - allowed_age, "a value was read before it was asked for");
            const auto own = writes_.find(asked.own_write);
            const TimePoint written = own == writes_.end() ? never : own->second.sent[asked.unit / 10];
            expect(written == never || reading->second > written, "a value was read before the client's own write");
        }
    }

    void forget_the_past() {
        constexpr size_t remembered = 20'000;
        while (readings_.size() > remembered) {
            readings_.erase(readings_.begin());
        }
        while (writes_.size() > remembered) {
            writes_.erase(writes_.begin());
        }
        for (size_t line = 0; line < line_kinds.size(); ++line) {
            world_.wire(line).sent.clear();
        }
        world_.notices.clear();
    }

    SimulationPlan plan_;
    Dice dice_;
    World world_;
    std::vector<FaultyWire> wires_;
    std::array<SimulatedClient, client_count> clients_;
    std::map<unsigned, Device> devices_; ///< by unit
    std::map<uint32_t, TimePoint> readings_;
    std::map<uint32_t, Write> writes_;
    uint32_t last_reading_ = 0;
    uint32_t last_write_ = 0;
    SimulationReport report_;
};

} // namespace

SimulationReport simulate_system(const SimulationPlan& plan) {
    return SystemSimulation(plan).run();
}

} // namespace meterbridge
