#include "tests/devices/acme_site.hpp"
#include "tests/devices/own_meter.hpp"

namespace meterbridge {
namespace {

constexpr std::string_view meter_with_a_ratio = R"(type = "u16"
    settings.ct = { address = 0x100 }
    quantities.current_l1 = { address = 0, scale = "ct" }
    quantities.set_point = { address = 1 })";

struct RatioMeter : OwnMeter {
    explicit RatioMeter(std::string_view rest = "poll_ms = 10000") : OwnMeter(meter_with_a_ratio, rest) {
        registers = {{0, 1}, {0x100, 100}};
        poll();
    }

    Pdu current() { return client.ask(101, pdu_of("03 0014 0002")); }
};

} // namespace

TEST_CASE_FIXTURE(RatioMeter, "a read after a write waits for the new ratio, also one set by a command") {
    before_request = [&](const Pdu& request) { registers[0x100] = request.word(1) == 0x500 ? 200 : registers[0x100]; };
    client.ask(1, pdu_of("06 0500 0001"));
    CHECK(current() == pdu_of("03 04 4348 0000"));
}

TEST_CASE_FIXTURE(RatioMeter, "a write that changes no setting costs a read of the settings, and no poll") {
    wire().sent.clear();
    client.ask(1, pdu_of("06 0500 0001"));
    CHECK(current() == pdu_of("03 04 42C8 0000"));
    CHECK(wire().sent_to(1) == std::vector{pdu_of("06 0500 0001"), pdu_of("03 0100 0001")});
}

TEST_CASE_FIXTURE(RatioMeter, "a write to a quantity of the sample has it polled at once") {
    client.ask(1, pdu_of("06 0001 0007"));
    CHECK(source().validity(now()) == Validity::overwritten);
    current();
    CHECK(value("set_point") == 7);
}

TEST_CASE("a poll gives no sample if a ratio was changed and changed back during it") {
    OwnMeter meter(R"(type = "u16"
        settings.range = { address = 0x100 }
        quantities.frequency = { address = 0 }
        quantities.current_l1 = { address = 0x200, scale = "range" }
        quantities.voltage_l1 = { address = 0x300 }
        quantities.voltage_l2 = { address = 0x400 }
        quantities.voltage_l3 = { address = 0x500 })");
    meter.registers[0x100] = 1;
    meter.before_request = [&](const Pdu&) { meter.registers[0x200] = 100 / meter.registers[0x100]; };
    meter.poll();
    for (const auto& step : {std::pair{0U, "06 0100 000A"}, {0x200U, "06 0100 0001"}}) {
        meter.run_until([&] { return meter.wire().sent.back().frame.pdu.word(1) == step.first; });
        meter.client.send(1, pdu_of(step.second));
    }
    meter.poll();
    CHECK(meter.value("current_l1") == 100);
}

TEST_CASE("a steady writer does not hide a block that takes several reads, and never reads what it has replaced") {
    AcmeSite site("[[map]]\nunit = 200\nblocks = [{ address = 0, count = 300, device = 'acme', from = 0x1000 }]");
    site.memory(pdu_of("06 10C8 BEEF"));
    site.run_for(2s);
    World::Peer& reader = site.connect();
    for (unsigned count = 1; count <= 100; ++count) {
        site.client.ask(1, read_request(6, 0x1005, count));
        const uint16_t id = reader.send(200, read_request(3, 5, 1));
        site.client.send(1, read_request(6, 0x1006, count));
        REQUIRE(site.run_until([&] { return !reader.answers.empty() && reader.answers.back().transaction == id; }));
        CHECK(reader.answers.back().pdu.word(2) == count);
    }
    reader.answers.clear();
    for (int count = 0; count < 200; ++count) {
        site.client.send(1, pdu_of("06 1005 0001"));
    }
    site.run_for(100ms);
    const TimePoint asked = site.now();
    CHECK(reader.ask(200, read_request(3, 200, 1)) == pdu_of("03 02 BEEF"));
    CHECK(site.now() - asked < 200ms);
}

TEST_CASE("a block that a reload lengthens goes on serving what it had, and the rest once it is read") {
    const auto map_of = [](const std::string& keys) {
        return "[[map]]\nunit = 200\nblocks = [{ address = 0, device = 'acme', " + keys + " }]";
    };
    AcmeSite site(map_of("from = 1, count = 2"));
    site.run_for(2s);
    site.reload(acme_config(map_of("from = 0, count = 6")));
    const TimePoint reloaded = site.now();
    CHECK(site.client.read(200, 1, 2) == bytes_of("0906 0910"));
    CHECK(site.now() == reloaded);
    CHECK(site.client.read(200, 0, 2) == bytes_of("08FC 0906"));
}

TEST_CASE("a client that writes without pause stops neither the polls nor the sample") {
    for (const char* write : {"06 0500 0001", "06 0100 0064", "06 0001 0007"}) {
        RatioMeter meter("poll_ms = 100");
        unsigned fresh = 0;
        for (int count = 0; count < 500; ++count) {
            meter.client.ask(1, pdu_of(write));
            fresh += meter.source().has_fresh_sample(meter.now()) ? 1 : 0;
        }
        INFO(write);
        CHECK(fresh > 450);
        CHECK(meter.source().sample().sequence > 20);

        meter.registers[0x100] = 200;
        meter.client.ask(1, pdu_of("06 0501 0001"));
        CHECK(meter.current() == pdu_of("03 04 4348 0000"));
    }
}

TEST_CASE("a sample is held after a write that nobody answered, but not after one that changed its ratio") {
    RatioMeter meter("on_stale = 'hold'");
    meter.is_silent = true;
    meter.run_for(5s);
    meter.client.ask(1, pdu_of("06 0100 00C8"));
    CHECK(meter.current() == pdu_of("03 04 42C8 0000"));

    meter.before_request = [&](const Pdu& request) { meter.is_silent = request.function() != fc::write_register; };
    CHECK(meter.client.ask(1, pdu_of("06 0100 00C8")) == pdu_of("06 0100 00C8"));
    CHECK(exception_in(meter.current()));
}

TEST_CASE("a reload that polls a meter for more keeps what it has given, and marks the rest as awaited") {
    const std::string map =
        "[[map]]\nunit = 200\nregisters = [{ address = 0, device = 'acme', quantity = 'voltage_l1' }]\n";
    AcmeSite site(map);
    site.run_for(500ms);
    site.reload(acme_config("virtual_unit = 101\n" + map));
    CHECK(site.client.read(200, 0, 2) == bytes_of("4366 0000"));
    CHECK(site.gateway().sources(0).samples->sample().is_partial);
    site.run_for(100ms);
    CHECK(site.gateway().sources(0).samples->sample().awaited.empty());
    CHECK(site.client.read(101, 6, 2) == bytes_of("4367 0000"));
}

TEST_CASE_FIXTURE(AcmeSite, "a reload with another wiring does not keep the sample") {
    run_for(500ms);
    is_silent = true;
    reload(acme_config("virtual_unit = 101\nwiring = '1p2w'"));
    CHECK(client.ask(101, pdu_of("03 0006 0002")) == pdu_of("83 0B"));
}

} // namespace meterbridge
