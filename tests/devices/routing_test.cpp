#include "tests/support/hex.hpp"
#include "tests/support/world.hpp"

namespace meterbridge {
namespace {

std::string two_lines(std::string_view first_listener = "") {
    return "listen = [{ address = '0.0.0.0:502'" + std::string(first_listener) + R"( },
                      { address = "0.0.0.0:503", line = "b" },
                      { address = "0.0.0.0:504", read_only = true }]
        line = [{ name = "a", port = "/dev/a", units = "1-9", broadcast_address = 0 },
                { name = "b", port = "/dev/b", units = "10-19", framing = "ascii" }]
        device = [{ name = "renumbered", line = "b", address = 1, unit = 5 },
                  { name = "delta", line = "a", address = 30, profile = "delta-dpm-d520i", virtual_unit = 6, poll_ms = 3600000 },
                  { name = "hidden", line = "a", address = 31, unit = false }]
        map = [{ unit = 200, blocks = [{ address = 0, count = 1, device = "renumbered", from = 0, writable = true }] }])";
}

struct RoutedSite : World {
    RoutedSite() : World(two_lines()) {
        for (uint8_t address = 1; address < 40; ++address) {
            wire(0).devices[address] = memory_device(0xA000 + address);
            wire(1).devices[address] = memory_device(0xB000 + address);
        }
        run_for(5500ms);
        wire(0).sent.clear();
        wire(1).sent.clear();
    }

    Peer& anywhere = connect(0);
    Peer& line_b = connect(1);
    Peer& reader = connect(2);
};

} // namespace

TEST_CASE_FIXTURE(RoutedSite, "a unit leads to a virtual unit, else to a device, else to a line") {
    CHECK(anywhere.read(6, 201, 1) == bytes_of("0001"));
    CHECK(anywhere.read(5, 0, 1) == bytes_of("B001"));
    CHECK(anywhere.read(30, 0, 1) == bytes_of("A01E"));
    CHECK(anywhere.read(1, 0, 1) == bytes_of("A001"));
    CHECK(anywhere.read(12, 0, 1) == bytes_of("B00C"));
    CHECK(anywhere.ask(31, pdu_of("03 0000 0001")) == pdu_of("83 0A"));
}

TEST_CASE_FIXTURE(RoutedSite, "a listener with a line reaches that line only, beside virtual units and maps") {
    CHECK(line_b.read(1, 0, 1) == bytes_of("B001"));
    CHECK(line_b.read(30, 0, 1) == bytes_of("B01E"));
    CHECK(line_b.read(5, 0, 1) == bytes_of("B001"));
    CHECK(line_b.read(6, 201, 1) == bytes_of("0001"));
    CHECK(line_b.read(200, 0, 1) == bytes_of("B001"));
    CHECK(line_b.ask(0, pdu_of("06 0000 0001")) == pdu_of("86 0A"));
    CHECK(wire(0).sent.empty());
}

TEST_CASE_FIXTURE(RoutedSite, "only writes are broadcast, and only on lines that allow it") {
    CHECK(anywhere.ask(0, pdu_of("06 0000 0001")) == pdu_of("06 0000 0001"));
    CHECK(anywhere.ask(0, pdu_of("03 0000 0001")) == pdu_of("83 0A"));
    CHECK(wire(0).sent_to(0) == std::vector{pdu_of("06 0000 0001")});
    CHECK(wire(1).sent.empty());
}

TEST_CASE_FIXTURE(RoutedSite, "a malformed request is exception 03, and is not sent") {
    CHECK(anywhere.ask(1, pdu_of("10 0000 0002 02 0001")) == pdu_of("90 03"));
    CHECK(wire(0).sent.empty());
}

TEST_CASE_FIXTURE(RoutedSite, "read_only bars every path to a device") {
    for (const uint8_t unit : {0, 1, 5, 30, 200}) {
        CHECK(reader.ask(unit, pdu_of("06 0000 0001")) == pdu_of("86 01"));
    }
    CHECK(reader.ask(1, pdu_of("FE 0700 0001")) == pdu_of("FE 01"));
    CHECK((wire(0).sent.empty() && wire(1).sent.empty()));
}

TEST_CASE_FIXTURE(RoutedSite, "read_only lets a profile's vendor reads and the history control through") {
    wire(0).devices[30] = [](const Pdu&) { return pdu_of("FE 02 0007"); };
    CHECK(reader.ask(30, pdu_of("FE B700 0001")) == pdu_of("FE 02 0007"));
    CHECK(reader.ask(6, pdu_of("06 012D 0005")) == pdu_of("06 012D 0005"));
}

TEST_CASE_FIXTURE(RoutedSite, "a write that waits when a reload forbids it is not sent") {
    anywhere.send(1, pdu_of("06 0000 0001"));
    anywhere.send(1, pdu_of("06 0000 0002"));
    run_for(1ms);
    reload(two_lines(", read_only = true"));
    run_for(1s);
    CHECK(wire(0).sent_to(1) == std::vector{pdu_of("06 0000 0001")});
    REQUIRE(anywhere.answers.size() == 2);
    CHECK(anywhere.answers[0].pdu == pdu_of("86 01"));
    CHECK(anywhere.answers[1].pdu == pdu_of("06 0000 0001"));
}

TEST_CASE_FIXTURE(RoutedSite, "requests to a line that a reload removes are answered") {
    anywhere.send(12, pdu_of("03 0000 0001"));
    anywhere.send(13, pdu_of("03 0000 0001"));
    run_for(1ms);
    reload("listen = [{ address = '[::]:1' }, { address = '[::]:2' }, { address = '[::]:3' }]\nline = [{ name = 'a', "
           "port = '/dev/a' }]");
    CHECK(anywhere.read(12, 0, 1) == bytes_of("A00C"));
    REQUIRE(anywhere.answers.size() == 2);
    CHECK(anywhere.answers[1].pdu == pdu_of("83 0A"));
}

TEST_CASE("so is a broadcast that waits for such a line") {
    World world("line = [{ name = 'a', port = '/dev/a', broadcast_address = 0 }]");
    World::Peer& client = world.connect();
    client.send(1, pdu_of("03 0000 0001"));
    client.send(0, pdu_of("06 0000 0001"));
    world.run_for(10ms);
    world.reload("line = [{ name = 'a', port = '/dev/b' }]");
    world.run_for(10ms);
    REQUIRE(client.answers.size() == 2);
    CHECK(client.answers[1].pdu == pdu_of("86 0A"));
}

TEST_CASE("two devices cannot have one unit, also where the only listener is a serial one") {
    CHECK_THROWS_WITH(config_of(R"(listen = [{ port = "/dev/m", units = "1" }]
        line = [{ name = "a", port = "/dev/a", units = "2" }, { name = "b", port = "/dev/b", units = "3" }]
        device = [{ name = "x", line = "a", address = 1 }, { name = "y", line = "b", address = 1 }])"),
                      doctest::Contains("unit 1 already leads to"));
}

TEST_CASE("a port that a reload renames waits for the replies to what went out under its old name") {
    World world("line = [{ name = 'a', port = '/dev/ttyUSB0' }]");
    World::Peer& client = world.connect();
    client.send(1, pdu_of("03 0000 0001"));
    world.run_for(100ms);
    const TimePoint sent = world.wire().sent.at(0).ended;
    world.reload("line = [{ name = 'a', port = '/dev/serial/by-id/adapter' }]");
    client.ask(1, pdu_of("03 0001 0001"));
    CHECK(world.wire().sent.at(0).began >= sent + 1s);
}

TEST_CASE("the time that a request waits behind its client's others counts towards the queue's time-out") {
    World world("line = [{ name = 'a', port = '/dev/a', queue_timeout_ms = 50 }]");
    world.wire().devices[1] = memory_device();
    World::Peer& client = world.connect();
    for (int count = 0; count < 60; ++count) {
        client.send(1, pdu_of("06 0000 0001"));
    }
    world.run_for(1s);
    CHECK(client.answers.size() == 60);
    CHECK(world.wire().sent.size() == 2); // of 24 ms each, after the first gap
}

TEST_CASE_FIXTURE(RoutedSite, "a flood is taken up a little at a time, and all of it is answered in order") {
    for (unsigned address = 0; address < 100; ++address) {
        anywhere.send(1, read_request(3, address, 1));
    }
    CHECK(line(0).waiting() == 32);
    run_for(10s);
    REQUIRE(anywhere.answers.size() == 100);
    CHECK(anywhere.answers[99].pdu == pdu_of("03 02 A064"));
}

} // namespace meterbridge
