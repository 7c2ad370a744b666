#include "devices/profile/profile_reader.hpp"
#include "tests/devices/catalogue/table_meter.hpp"

#include <utility>

namespace meterbridge {
namespace {

std::string guise_toml(std::string_view guise, std::string_view keys = "", unsigned unit = 201) {
    return fmt::format("[[map]]\nunit = {}\ndevice = 'meter'\nemulate = '{}'\n{}\n", unit, guise, keys);
}

/// The real meter is an MPM3PM, which has no apparent power and no power factor.
struct Emulated : TableSite {
    explicit Emulated(std::string_view rest) : TableSite("bernecker-mpm3pm", rest) {
        meter.set(4, 0x02, "0001 86A0 0000 61A8");           // 1000 kWh in, 250 kWh out
        meter.set(4, 0x08, "0000 07D0 0000 08FC 0000 09C4"); // 200, 230 and 250 V
        meter.set(4, 0x0E, "0000 03E8 0000 00C8 0000 0190"); // 10, 2 and 4 A
        meter.set(4, 0x14, "0001 86A0 FFFF 4C50 0001 24F8"); // 1000, -460 and 750 W
        meter.set(4, 0x26, "0001 F7E8");                     // 1290 W
        run_for(3s);
    }

    Pdu ask(std::string_view request, uint8_t unit) { return client.ask(unit, pdu_of(request)); }

    void check(std::string_view request, std::string_view reply) {
        INFO(std::string(request));
        CHECK(client.ask(201, pdu_of(request)) == pdu_of(reply));
    }
};

std::string errors_in(std::string_view maps) {
    try {
        config_of(TableSite::config("bernecker-mpm3pm", maps));
    } catch (const std::runtime_error& error) {
        return error.what();
    }
    return "";
}

TEST_CASE("an emulation tells its model only to a read of that register alone") {
    Emulated site(guise_toml("gavazzi-em340", "absent = 'zero'"));
    site.check("03 000B 0001", "03 02 0155");
    site.check("04 000B 0001", "04 02 0155");
    site.check("03 000A 0002", "03 04 0000 0000");
    site.check("03 1103 0001", "03 02 0001");
}

TEST_CASE("an emulation's currents have a direction only where the imitated meter's do") {
    Emulated(guise_toml("gavazzi-em340")).check("04 000C 0004", "04 08 2710 0000 F830 FFFF");
    Emulated(guise_toml("gavazzi-em540")).check("04 000C 0004", "04 08 2710 0000 07D0 0000");
}

TEST_CASE("an emulation shows a value in each of its places") {
    Emulated site(guise_toml("gavazzi-em540"));
    site.check("03 0500 0004", "03 08 4240 000F 0000 0000");
    site.check("03 0034 0002", "03 04 2710 0000");
}

TEST_CASE("what the source lacks is the imitated meter's marker") {
    Emulated(guise_toml("gavazzi-em340")).check("04 0018 0002", "04 04 FFFF 7FFF");

    Emulated(guise_toml("abb-b23")).check("03 5B12 0002", "03 04 FFFF FFFF");
    Emulated(guise_toml("eastron-sdm630")).check("04 0012 0002", "04 04 7FC0 0000");
}

TEST_CASE("with absent = zero, what follows from the source is worked out first") {
    Emulated site(guise_toml("eastron-sdm630", "absent = 'zero'"));
    site.check("04 0012 0006", "04 0C 44FA 0000 43E6 0000 447A 0000"); // 2000, 460 and 1000 VA
    site.check("04 001E 0006", "04 0C 3F00 0000 BF80 0000 3F40 0000"); // 0.5, -1 and 0.75
    site.check("04 0030 0002", "04 04 4180 0000");                     // 16 A
    site.check("04 0038 0002", "04 04 4558 4000");                     // 3460 VA
    site.check("04 0156 0002", "04 04 449C 4000");                     // 1250 kWh
    site.check("04 003C 0002", "04 04 0000 0000");                     // the sign of the reactive power is unknown
    Emulated(guise_toml("wattnode", "absent = 'zero'")).check("03 03EC 0002", "03 04 8000 443B"); // 750 kWh net
}

TEST_CASE("a phase's total energy is its import plus its export") {
    TableSite site("abb-b23", guise_toml("eastron-x96", "absent = 'zero'"));
    site.meter.set(3, 0x5460, "0000 0000 0000 0064"); // 1 kWh in
    site.meter.set(3, 0x546C, "0000 0000 0000 0190"); // 4 kWh out
    site.run_for(3s);
    CHECK(site.client.ask(201, pdu_of("04 0166 0002")) == pdu_of("04 04 40A0 0000"));

    Emulated("wiring = '1p2w'\n" + guise_toml("eastron-x96")).check("04 0166 0002", "04 04 449C 4000"); // 1250 kWh
}

TEST_CASE("an emulation's sums are over the phases that the source is wired to") {
    Emulated site("wiring = '1p2w'\n" + guise_toml("eastron-sdm630", "absent = 'zero'"));
    site.check("04 0000 0004", "04 08 4348 0000 0000 0000");
    site.check("04 0030 0002", "04 04 4120 0000");
    site.check("04 0038 0002", "04 04 44FA 0000");
    site.check("04 015A 0002", "04 04 447A 0000");
}

TEST_CASE("a counter that reads 0 for one poll is not shown as 0") {
    Emulated site(guise_toml("eastron-sdm630", "absent = 'zero'"));
    site.wire().devices[1] = [&, is_first = true](const Pdu& request) mutable {
        const bool fails = request.word(1) == 2 && std::exchange(is_first, false);
        return fails ? TableMeter().answer(request) : site.meter.answer(request);
    };
    for (int step = 0; step < 60; ++step) {
        site.run_for(50ms);
        const Pdu reply = site.client.ask(201, pdu_of("04 0048 0002"));
        CHECK((reply == pdu_of("04 04 447A 0000") || reply == pdu_of("84 06")));
    }
    site.check("04 0048 0002", "04 04 447A 0000");
}

TEST_CASE("an energy or a power that goes absent is refused, and not made 0 like what the source lacks") {
    TableSite site("eastron-sdm630", guise_toml("eastron-sdm630", "absent = 'zero'"));
    const auto shown_for = [&](const char* power, const char* energy, const char* frequency) {
        const std::array<std::pair<unsigned, const char*>, 3> places{
            {{0x34, power}, {0x48, energy}, {0x46, frequency}}};
        for (const auto& [address, hex] : places) {
            site.meter.set(4, address, hex);
        }
        site.run_for(3s);
        std::vector<Pdu> replies;
        replies.reserve(places.size());
        for (const auto& place : places) {
            replies.push_back(site.client.ask(201, read_request(4, place.first, 2)));
        }
        return replies;
    };
    const char* const fifty = "4248 0000";
    const char* const no_number = "7FC0 0000";
    const Pdu given = pdu_of("04 04 4248 0000");
    const Pdu zero = pdu_of("04 04 0000 0000");
    CHECK(shown_for(fifty, no_number, fifty) == std::vector{given, zero, given});
    CHECK(shown_for(fifty, fifty, fifty) == std::vector{given, given, given});
    CHECK(shown_for(no_number, no_number, no_number) == std::vector{pdu_of("84 0B"), pdu_of("84 0B"), zero});
    CHECK(shown_for(fifty, fifty, fifty) == std::vector{given, given, given});
}

TEST_CASE("a value is worked out only for a place that has its unit") {
    const ProfilePtr source = load_built_in_profile("bernecker-mpm3pm");
    const ProfilePtr guise = profile_of("type = 'f32'\n[quantities]\nnet_energy = { address = 0, unit = 'Wh' }\n"
                                        "import_active_power = { address = 2, unit = 'kW' }");
    const auto offers = [&](size_t quantity) { return source->offers(quantity); };
    CHECK(Translation(*source, offers, Wiring::three_phase_four_wire, *guise, false).lacking() ==
          std::vector<std::string>{"import_active_power"});
}

TEST_CASE("a setting that an emulation cannot have is a warning") {
    for (const auto& [ratio, remark] :
         {std::pair("0.4", "cannot hold"), {"70000", "cannot hold"}, {"0", "scale zero"}}) {
        Diagnostics diagnostics;
        const std::string map = guise_toml("chint-dtsu666", fmt::format("settings.ct = {}", ratio));
        CHECK(parse_config(TableSite::config("bernecker-mpm3pm", map), "site.toml", diagnostics));
        CHECK(diagnostics.lines().at(0).find(remark) != std::string::npos);
    }
}

TEST_CASE("a client's write to an emulation's setting reads back, and goes nowhere") {
    Emulated site(guise_toml("wattnode") + guise_toml("wattnode", "", 202));
    site.check("06 0647 0003", "06 0647 0003");
    site.check("10 0642 0002 04 0064 00C8", "10 0642 0002");
    site.check("03 0642 0006", "03 0C 0064 00C8 0005 0005 0000 0003");
    CHECK(site.client.read(202, 0x0647, 1) == bytes_of("0001"));

    site.check("06 03F2 0001", "86 02");
    site.check("05 0000 FF00", "85 02");
    site.check("16 0647 00FF 0000", "96 02");
    site.check("10 0656 0002 04 0009 0009", "90 02");
    site.check("03 0656 0001", "03 02 0000");
    for (const Pdu& request : site.wire().sent_to(1)) {
        CHECK(request.function() == 4);
    }
}

TEST_CASE("what was written to an emulation lasts through a reload, unless it becomes another meter") {
    Emulated site(guise_toml("gavazzi-em340"));
    site.check("06 1103 0007", "06 1103 0007");
    for (const auto& [guise, reply] :
         {std::pair("gavazzi-em340", "03 02 0007"), {"gavazzi-em540", "03 02 0002"}, {"gavazzi-em340", "03 02 0001"}}) {
        site.reload(TableSite::config("bernecker-mpm3pm", guise_toml(guise)));
        site.run_for(3s);
        site.check("03 1103 0001", reply);
    }
}

TEST_CASE("an emulation whose source is stale answers nothing as the meter would") {
    Emulated site(guise_toml("gavazzi-em24"));
    site.is_silent = true;
    site.run_for(20s);
    site.check("03 000B 0001", "83 0B");
    site.check("06 1102 0003", "86 0B");
}

TEST_CASE("an emulation has the serial number that it is given") {
    Emulated(guise_toml("gavazzi-em24", "serial_number = 'AB1'")).check("03 1300 0003", "03 06 4142 3100 0000");
    Emulated(guise_toml("gavazzi-em111", "serial_number = 'AB1'")).check("03 5000 0004", "03 08 0041 0042 0031 0000");
    Emulated(guise_toml("eastron-sdm630", "serial_number = 20570785")).check("03 FC00 0002", "03 04 0139 E2A1");
    Emulated(guise_toml("wattnode", "serial_number = '20570785'")).check("03 06A4 0002", "03 04 E2A1 0139");
}

TEST_CASE("serial numbers that are not given differ from map to map, and last") {
    for (const auto& [guise, read] : {std::pair("gavazzi-em111", "03 5000 0007"),
                                      {"gavazzi-em340", "03 5000 0007"},
                                      {"eastron-sdm120", "03 FC00 0002"}}) {
        Emulated both(guise_toml(guise) + guise_toml(guise, "", 202));
        CHECK(both.ask(read, 201) != both.ask(read, 202));
        CHECK(both.ask(read, 202) == Emulated(guise_toml(guise, "", 202)).ask(read, 202));
    }
}

TEST_CASE("a serial number that the meter cannot hold is an error") {
    CHECK(errors_in(guise_toml("gavazzi-em111", "serial_number = 'ABCDEFGH'")).find("1 to 7 ASCII characters") !=
          std::string::npos);
    CHECK(errors_in(guise_toml("wattnode", "serial_number = 'AB1'")).find("a whole number that fits u32") !=
          std::string::npos);
    CHECK(errors_in(guise_toml("wattnode", "serial_number = 5000000000")).find("fits u32") != std::string::npos);
}

TEST_CASE("an emulation's values are scaled by its settings") {
    Emulated(guise_toml("chint-dtsu666")).check("03 2012 0002", "03 04 4649 9000"); // 12900
    Emulated(guise_toml("chint-dtsu666", "settings = { ct = 10 }")).check("03 2012 0002", "03 04 44A1 4000");
}

TEST_CASE("a computed device can be shown as a meter") {
    Emulated site("[[device]]\nname = 'twin'\nline = 'a'\naddress = 1\nunit = false\nprofile = 'bernecker-mpm3pm'\n"
                  "[[device]]\nname = 'sum'\nadd = ['meter', 'twin']\n"
                  "[[map]]\nunit = 201\ndevice = 'sum'\nemulate = 'eastron-sdm630'\n");
    site.check("04 0034 0002", "04 04 4521 4000"); // 2580 W
    site.check("04 0156 0002", "04 04 451C 4000"); // 2500 kWh
}

} // namespace
} // namespace meterbridge
