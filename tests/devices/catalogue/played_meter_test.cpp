#include "devices/profile/profile_reader.hpp"
#include "devices/registers/played_meter.hpp"
#include "tests/support/hex.hpp"

namespace meterbridge {
namespace {

struct PlayedAcme {
    explicit PlayedAcme(std::string_view text) : profile(read_profile("acme", text, "acme.toml", diagnostics)) {
        Values values(profile->quantities.size(), absent);
        values[sample_index("current_l1")] = 40;
        values[sample_index("import_energy")] = 70'000;
        meter.show(values);
    }

    Diagnostics diagnostics;
    ProfilePtr profile;
    WrittenRegisters written;
    PlayedMeter meter{*profile, profile->usual_settings(), "1", written};
};

TEST_CASE("a played meter with wide registers has one whole value at each address") {
    const PlayedAcme acme("wide_registers = true\n[quantities]\nimport_energy = { address = 1, type = 'u32' }\n"
                          "current_l1 = { address = 2, type = 'u16' }");
    CHECK(acme.meter.read(pdu_of("03 0000 0003")) == pdu_of("03 08 0000 0001 1170 0028"));
    CHECK(acme.meter.read(pdu_of("03 0002 0001")) == pdu_of("03 02 0028"));
    CHECK(acme.meter.read(pdu_of("03 0000 007D")) == pdu_of("83 03"));
}

TEST_CASE("a played meter's values follow a ratio that is written") {
    PlayedAcme acme(
        "type = 'u16'\n[settings]\nct = { address = 0 }\n[quantities]\ncurrent_l1 = { address = 1, scale = 'ct' }");
    CHECK(acme.meter.read(pdu_of("03 0000 0002")) == pdu_of("03 04 0001 0028"));
    acme.meter.write(pdu_of("06 0000 0008"));
    CHECK(acme.meter.read(pdu_of("03 0000 0002")) == pdu_of("03 04 0008 0005"));
}

} // namespace
} // namespace meterbridge
