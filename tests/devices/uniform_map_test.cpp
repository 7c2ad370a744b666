#include "tests/devices/acme_site.hpp"

namespace meterbridge {

TEST_CASE_FIXTURE(AcmeSite, "the live sample has its fixed layout, with NaN for what is not measured") {
    run_for(2500ms);
    CHECK(client.read(101, 0, 4) == bytes_of("6955 B902 0000 0003"));
    CHECK(client.read(101, 4, 10) == bytes_of("4366 0000 4367 0000 4368 0000 4367 0000 7FC0 0000"));
    CHECK(client.read(101, 36, 2) == bytes_of("C47A 0000"));
    CHECK(client.read(101, 76, 2) == bytes_of("4A83 126F")); // 4294967.297 kWh
    CHECK(client.read(101, 92, 4) == bytes_of("0000 0000 7FC0 0000"));
    CHECK(client.read(101, 100, 8) == bytes_of("0000 0001 0000 0001 8000 0000 0000 0000"));
    CHECK(client.ask(101, pdu_of("04 0005 0002")) == pdu_of("04 04 0000 4367"));
}

TEST_CASE_FIXTURE(AcmeSite, "reads of a virtual unit never reach the line") {
    run_for(500ms);
    const size_t sent = wire().sent.size();
    const TimePoint asked = now();
    client.read(101, 0, 125);
    client.read(101, 40000, 125);
    CHECK(now() == asked);
    CHECK(wire().sent.size() == sent);
}

TEST_CASE_FIXTURE(AcmeSite, "the status block tells the state, the counters and the name") {
    run_until([&] { return line().counters().answers == 3; });
    run_for(250ms);
    CHECK(client.read(101, 200, 10) == bytes_of("0001 0001 0000 00FA 0000 0003 0000 0000 0000 0000"));
    CHECK(client.read(101, 212, 8) == bytes_of("0000 0000 0000 0000 6163 6D65 0000 0000"));
}

TEST_CASE_FIXTURE(AcmeSite, "padding reads FFFF, and what lies outside the regions is refused") {
    run_for(500ms);
    CHECK(client.read(101, 119, 3) == bytes_of("0000 FFFF FFFF"));
    CHECK(client.read(101, 299, 5) == bytes_of("FFFF 0000 0000 0000 0000"));
    CHECK(client.read(101, 310, 6) == bytes_of(repeated("FFFF", 6)));
    for (const unsigned address : {315U, 999U, 1000U, 3000U, 4000U, 6000U, 39999U, 40196U, 65535U}) {
        CHECK(client.ask(101, read_request(3, address, 2)) == pdu_of("83 02"));
    }
    CHECK(client.ask(101, pdu_of("03 0000 007E")) == pdu_of("83 03"));
    CHECK(client.ask(101, pdu_of("03 0000 0000")) == pdu_of("83 03"));
    CHECK(client.ask(101, pdu_of("06 0004 0000")) == pdu_of("86 02"));
    CHECK(client.ask(101, pdu_of("01 0000 0001")) == pdu_of("81 01"));
}

TEST_CASE("low word first reverses every number of several registers, but not SunSpec's") {
    AcmeSite site("virtual_unit = 101\nvirtual_word_order = 'LOW-FIRST'");
    site.run_for(500ms);
    CHECK(site.client.read(101, 2, 4) == bytes_of("0001 0000 0000 4366"));
    CHECK(site.client.read(101, 100, 8) == bytes_of("0001 0000 0001 0000 0000 0000 0000 8000"));
    CHECK(site.client.read(101, 212, 1) == bytes_of("0001"));
    CHECK(site.client.read(101, 40081, 2) == bytes_of("4366 0000"));
}

TEST_CASE_FIXTURE(AcmeSite, "SunSpec has the marker, model 1, model 213 and the end") {
    run_for(500ms);
    CHECK(client.read(101, 40000, 7) == bytes_of("5375 6E53 0001 0041 4163 6D65 0000"));
    CHECK(client.read(101, 40020, 2) == bytes_of("5831 0000"));
    CHECK(client.read(101, 40052, 3) == bytes_of("6163 6D65 0000"));
    CHECK(client.read(101, 40068, 7) == bytes_of("0065 00D5 007C 7FC0 0000 42C8 0000")); // no sum without all phases
    CHECK(client.read(101, 40097, 2) == bytes_of("C47A 0000"));
    CHECK(client.read(101, 40137, 2) == bytes_of("4F80 0000"));
    CHECK(client.read(101, 40193, 4) == bytes_of("0000 0000 FFFF 0000"));
}

TEST_CASE_FIXTURE(AcmeSite, "the history control belongs to the connection") {
    CHECK(client.ask(101, pdu_of("10 012C 0003 06 0001 0002 0002")) == pdu_of("10 012C 0003"));
    CHECK(client.ask(101, pdu_of("06 012E 0003")) == pdu_of("86 03"));
    CHECK(client.ask(101, pdu_of("17 012C 0003 012D 0001 02 0007")) == pdu_of("17 06 0001 0007 0002"));
    CHECK(connect().read(101, 300, 3) == bytes_of("0000 0000 0000"));
}

} // namespace meterbridge
