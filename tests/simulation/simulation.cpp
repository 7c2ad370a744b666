#include "tests/simulation/simulation.hpp"

#include "core/framing/ascii.hpp"
#include "core/framing/rtu.hpp"
#include "tests/simulation/faulty_site.hpp"
#include "tests/simulation/faulty_wire.hpp"
#include "tests/simulation/wire_log.hpp"
#include "tests/support/serial_master.hpp"

namespace meterbridge {
namespace {

namespace site = faulty_site;

constexpr size_t client_count = 12;

/// Clients and serial masters that ask at random, while faults strike at random.
class SystemSimulation {
public:
    explicit SystemSimulation(const SimulationPlan& plan)
        : plan_(plan), dice_(plan.seed), world_(site::config(plan.has_late_reply_rule, 1000)) {
        for (size_t line = 0; line < site::lines.size(); ++line) {
            wires_.emplace_back(world_.wire(line), dice_,
                                FaultyWire::Timing{site::timeout, 2 * site::timeout, line == site::echoing_line});
            world_.wire(line).on_request = [this, line](const Wire::Sent& request) { on_request(line, request); };
        }
        for (SimulatedClient& client : clients_) {
            client.peer = &world_.connect(&client == clients_.data() ? site::urgent_listener : 0);
        }
        for (const SerialListenerConfig& listener : config_of(site::config(true, 1000)).serial_listeners) {
            masters_.emplace_back(world_, listener);
        }
    }

    SimulationReport run() {
        const TimePoint began = world_.now();
        while (report_.transactions < plan_.transactions) {
            disturb();
            ask(clients_[dice_.below(client_count)]);
            ask(*std::next(masters_.begin(), dice_.below(site::serial_listeners)));
            pass_time(dice_.up_to(dice_.one_in(20) ? 400ms : 20ms));
        }
        pass_time(60s);
        for (const SimulatedClient& client : clients_) {
            expect(client.asked.empty(), "a request got no answer");
        }
        for (const FaultyWire& wire : wires_) {
            report_.faults += wire.faults();
            expect(wire.collisions() == 0, "a request was sent into a frame");
        }
        report_.hours = in_seconds(world_.now() - began) / 3600;
        return report_;
    }

private:
    using Asked = WireLog::Asked;

    struct SimulatedMaster {
        SimulatedMaster(World& world, const SerialListenerConfig& of) : config(of), bus(world, of) {}

        SerialListenerConfig config;
        SerialMaster bus;
        std::optional<Asked> asked;
    };
    struct SimulatedClient {
        World::Peer* peer = nullptr;
        std::map<uint16_t, Asked> asked;
        std::map<uint8_t, uint32_t> last_write;
    };

    void expect(bool holds, const char* otherwise) { report_.expect(holds, otherwise); }

    void disturb() {
        const size_t line = dice_.below(site::lines.size());
        const TimePoint now = world_.now();
        if (!world_.line(line).is_up() && dice_.one_in(10)) {
            wires_[line].reopen(now);
        }
        constexpr unsigned kinds = 5;
        const unsigned disturbance = dice_.below(1500);
        report_.faults += disturbance < kinds ? 1 : 0;
        if (disturbance == 0) {
            world_.line(line).port_lost(now);
        } else if (disturbance == 1) {
            wires_[line].babble(now, dice_.up_to(500ms));
        } else if (disturbance == 2) {
            dead_until_[static_cast<unsigned>(10 * line + 1 + dice_.below(site::devices_per_line))] =
                now + dice_.up_to(20s);
        } else if (disturbance == 3) {
            world_.reload(site::config(plan_.has_late_reply_rule, 500 + dice_.below(1000)));
            for (SimulatedMaster& master : masters_) {
                master.bus.configure(master.config);
            }
        } else if (disturbance == 4) {
            SimulatedClient& client = clients_[1 + dice_.below(client_count - 1)];
            world_.disconnect(*client.peer);
            client = {.peer = &world_.connect()};
        }
    }

    uint8_t any_unit() {
        return static_cast<uint8_t>(10 * dice_.below(site::lines.size()) + 1 + dice_.below(site::devices_per_line));
    }

    Asked request_to(uint8_t unit) {
        const bool takes_single_values = unit % 10 == site::cached_address;
        const Pdu read =
            takes_single_values
                ? read_request(3, site::registers_asked.address + 2 * dice_.below(site::registers_asked.count / 2), 2)
                : read_request(3, site::registers_asked.address + dice_.below(3), 3 + dice_.below(2));
        Asked asked{unit, read, world_.now(), 0, 0, log_.last_written(unit)};
        if (unit % 10 == site::meter_address && dice_.one_in(4)) {
            asked.unit += 100;
            asked.request = read_request(3, 4, 6);
        } else if (dice_.one_in(4)) {
            asked.write = log_.number_a_write();
            asked.request = WireLog::write_request(asked.write, dice_.one_in(2));
        }
        ++report_.requests;
        return asked;
    }

    void ask(SimulatedClient& client) {
        const uint8_t unit = any_unit();
        for (unsigned burst = 1 + dice_.below(3); burst > 0 && client.asked.size() < 16; --burst) {
            Asked asked = request_to(unit);
            asked.own_write = client.last_write[unit];
            if (asked.write != 0) {
                asked.unit = dice_.one_in(100) ? 0 : unit;
                client.last_write[asked.unit] = asked.write;
                if (std::any_of(client.asked.begin(), client.asked.end(),
                                [](const auto& earlier) { return earlier.second.unit > 100; })) {
                    log_.allow_holding_back(asked.write);
                }
            }
            client.asked.emplace(client.peer->send(asked.unit, asked.request), asked);
        }
    }

    /// It has little patience, and also asks another slave, whose data is a request to the gateway.
    void ask(SimulatedMaster& master) {
        if (master.asked && !dice_.one_in(4)) {
            return;
        }
        master.asked.reset();
        if (dice_.one_in(3)) {
            Buffer data;
            append_frame(data, Framing::rtu, any_unit(), read_request(3, 0, 1));
            master.bus.send(site::another_slave, read_request(3, 0, 4));
            master.bus.send(site::another_slave, counted_reply(3, data));
        } else {
            master.asked = request_to(any_unit());
            master.bus.send(master.asked->unit, master.asked->request);
        }
    }

    void on_request(size_t line, const Wire::Sent& sent) {
        ++report_.transactions;
        const unsigned address = sent.frame.address;
        const double baud = site::lines[line].baud;
        expect(baud == 0 || in_seconds(sent.silence) >= (baud > 19200 ? 0.00175 : 35 / baud),
               "a silence was cut short");
        expect(baud == 0 || address != site::touchy_address || sent.silence >= site::touchy_gap,
               "a device's own gap was cut short");

        const auto unit = static_cast<unsigned>(10 * line + address);
        const bool is_alive = address != 0 && sent.began >= dead_until_[unit];
        const bool refuses = dice_.one_in(50);
        const Pdu& request = sent.frame.pdu;
        const Pdu reply = is_plain_read(request.function()) ? log_.read(unit, sent)
                                                            : log_.write(line, unit, sent, is_alive && !refuses);
        wires_[line].carry(
            sent, is_alive ? std::optional(refuses ? exception_reply(request.function(), ExceptionCode::device_failure)
                                                   : reply)
                           : std::nullopt);
    }

    void pass_time(Duration duration) {
        world_.run_until(
            [&] {
                for (SimulatedMaster& master : masters_) {
                    master.bus.keep_up();
                }
                return false;
            },
            duration);
        for (SimulatedMaster& master : masters_) {
            for (const Buffer& frame : std::exchange(master.bus.heard, {})) {
                judge(master, frame);
            }
        }
        for (SimulatedClient& client : clients_) {
            for (const Frame& answer : std::exchange(client.peer->answers, {})) {
                const auto asked = client.asked.extract(answer.transaction);
                expect(!asked.empty() && asked.mapped().unit == answer.address, "an answer came twice, or to nothing");
                if (!asked.empty()) {
                    log_.judge(asked.mapped(), answer.pdu);
                }
            }
            expect(client.asked.empty() || world_.now() - client.asked.begin()->second.time < 30s,
                   "a request got no answer");
        }
        forget_the_past();
    }

    void judge(SimulatedMaster& master, Bytes frame) {
        const Parsed parsed =
            master.config.port.framing == Framing::rtu ? parse_delimited_rtu_frame(frame) : parse_ascii_frame(frame);
        const auto asked = std::exchange(master.asked, std::nullopt);
        const bool is_awaited = asked && parsed.complete() && parsed.frame.address == asked->unit;
        expect(is_awaited, "a serial master got an answer that it did not wait for");
        if (is_awaited) {
            ++report_.serial_answers;
            log_.judge(*asked, parsed.frame.pdu);
        }
    }

    void forget_the_past() {
        log_.forget_the_past();
        for (size_t line = 0; line < site::lines.size(); ++line) {
            world_.wire(line).sent.clear();
        }
        world_.notices.clear();
    }

    SimulationPlan plan_;
    Dice dice_;
    World world_;
    std::vector<FaultyWire> wires_;
    std::array<SimulatedClient, client_count> clients_;
    std::list<SimulatedMaster> masters_;
    std::map<unsigned, TimePoint> dead_until_; ///< by unit
    SimulationReport report_;
    WireLog log_{report_};
};

} // namespace

SimulationReport simulate_system(const SimulationPlan& plan) {
    return SystemSimulation(plan).run();
}

} // namespace meterbridge
