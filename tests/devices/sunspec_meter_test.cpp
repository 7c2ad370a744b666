#include "devices/profile/profile_reader.hpp"
#include "devices/registers/sunspec.hpp"
#include "tests/devices/own_meter.hpp"

namespace meterbridge {
namespace {

constexpr std::string_view sunspec = "based_on = 'sunspec'";

/// The common model, then a model of integers that shows 1187 W.
void lay_chain(OwnMeter& meter, unsigned start, uint16_t first_length, uint16_t id = 203) {
    meter.registers.clear();
    meter.set(start, "5375 6E53 0001");
    meter.registers[start + 3] = first_length;
    const unsigned model = start + 4 + first_length;
    meter.registers[model] = id;
    meter.registers[model + 1] = 105;
    meter.registers[model + 18] = 1187;
    meter.registers[model + 107] = 0xFFFF;
}

} // namespace

TEST_CASE("a SunSpec meter is found at each of the three starts, and then costs one read") {
    for (const unsigned start : {40000, 50000, 0}) {
        OwnMeter meter(sunspec);
        lay_chain(meter, start, 66);
        meter.refused = {start == 40000 ? 0U : 40000U};
        meter.poll();
        CHECK(meter.value("active_power") == 1187);
        CHECK(meter.reads_in_a_poll() == 1);
    }
}

TEST_CASE("a SunSpec meter's model tells its wiring, and export_positive turns its W") {
    OwnMeter meter(std::string(sunspec) + "\nexport_positive = true");
    lay_chain(meter, 40000, 65, 201);
    meter.poll();
    CHECK(meter.value("active_power") == -1187);
    CHECK(meter.lacks("voltage_l2"));
}

TEST_CASE("SunSpec serves a further energy only if it is in Wh") {
    DeviceConfig device;
    device.profile = profile_of("type = 'u16'\n[quantities]\nimport_energy_l1 = { address = 0, unit = 'kWh' }\n"
                                "import_energy_l2 = { address = 1, unit = 'Wh' }");
    SunSpec model(device);
    const Bytes block = model.render(Values(device.profile->quantities.size(), 4), Wiring::three_phase_four_wire);
    CHECK(to_hex(block.subspan(size_t{2} * 139, 8), "") == "7FC0000040800000"); // TotWhImpPhA and PhB
}

TEST_CASE("entries that do not reach an inherited layout are a warning, and an extreme cannot be turned round") {
    const auto remark_on = [](const std::string& text) {
        Diagnostics diagnostics;
        read_profile("x", text, "x.toml", diagnostics);
        return diagnostics.lines().at(0);
    };
    CHECK(remark_on("based_on = 'sunspec'\nquantities.import_energy = { address = 40137 }")
              .starts_with("x.toml:2: warning: quantities: these do not hold"));
    CHECK(remark_on("export_positive = true\nquantities.active_power_max = { address = 0, type = 'i16' }")
              .starts_with("x.toml:1: error: export_positive: cannot turn active_power_max"));
}

TEST_CASE("a model that has moved is found again, and nothing is served from its old place") {
    OwnMeter meter(sunspec);
    lay_chain(meter, 40000, 65);
    meter.poll();
    lay_chain(meter, 40000, 66);
    meter.poll();
    CHECK(meter.value("active_power") == 1187);
}

TEST_CASE("a chain that leads to no meter is named once, tried again seldom, and may be mended") {
    const std::vector<std::pair<std::string, std::function<void(OwnMeter&)>>> faults{
        {"has no chain", [](OwnMeter& meter) { meter.registers.clear(); }},
        {"has no meter (models: 1, 103;", [](OwnMeter& meter) { meter.registers[40069] = 103; }},
        {"is broken: there is neither", [](OwnMeter& meter) { meter.refused = {40069}; }},
        {"is broken: there is neither", [](OwnMeter& meter) { meter.registers[40003] = 60000; }},
        {"has a length of 20", [](OwnMeter& meter) { meter.registers[40070] = 20; }},
        {"is endless",
         [](OwnMeter& meter) {
             for (unsigned address = 40002; address < 41000; ++address) {
                 meter.registers[address] = 2;
             }
         }},
    };
    for (const auto& fault : faults) {
        OwnMeter meter(sunspec);
        lay_chain(meter, 40000, 65);
        fault.second(meter);
        meter.run_for(30s);
        INFO(meter.source().problem());
        CHECK(meter.source().problem().find(fault.first) != std::string::npos);
        CHECK(meter.source().state(meter.now()) == DeviceState::offline);
        CHECK(meter.notices == std::vector{"own: offline: " + meter.source().problem()});
        CHECK(meter.wire().sent.size() <= 303);

        meter.refused.clear();
        lay_chain(meter, 40000, 65);
        meter.poll();
        CHECK(meter.source().problem().empty());
    }
}

} // namespace meterbridge
