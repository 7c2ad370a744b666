#include "devices/profile/profile_reader.hpp"
#include "tests/support/hex.hpp"

namespace meterbridge {
namespace {

/// Empty if the profile is accepted.
std::string first_complaint_about_history(const std::string& sections) {
    const std::string text = "manufacturer = \"Acme\"\nmodel = \"X1\"\nfunction = 3\ntype = \"u16\"\n"
                             "functions = [{ code = 0x0E, reply = \"echo\" }]\n"
                             "[quantities]\nfrequency = { address = 0 }\n" +
                             sections;
    Diagnostics diagnostics;
    return read_profile("acme", text, "acme.toml", diagnostics) ? "" : diagnostics.lines().front();
}

TEST_CASE("A profile's history keys are checked, and an error says what would be right") {
    const std::string log = "[log]\nreader = \"file-record\"\nfile = 1\ncapacity = 100\n";
    const std::string timed_log = log + "time = \"YMDhms\"\n";
    const std::string values = "values = [{ offset = 3, quantity = \"frequency\" }]\n";
    const std::string events = "[events]\nslots = 9\ntime = { format = \"YMDhms\", stride = 4, address = ";
    CHECK(first_complaint_about_history(timed_log + values + events + "100 }") == "");

    const std::map<std::string, std::string> complaints{
        {log + values + "time = \"YMD\"", "whole registers"},
        {timed_log + values + "statistics = [\"mean\", \"maximum\"]", "in the meter's order"},
        {timed_log + "values = [{ offset = 2, quantity = \"frequency\" }]", "offset"},
        {timed_log + "values = [{ offset = 121, quantity = \"frequency\" }]", "at most 121 registers"},
        {timed_log + "values = [{ offset = 3, quantity = \"frequence\" }]", "frequency"},
        {events + "100 }\nfunction = 6", "must be 3, 4"},
        {events + "100 }\nfunction = 0x0E", "reads_only"},
        {events + "65530 }", "past the last address"},
        {"[harmonics]\naddress = 65500\ntype = \"f32\"\nchannel_stride = 60\nlast_order = 31", "past the last address"},
    };
    for (const auto& [sections, words] : complaints) {
        const std::string complaint = first_complaint_about_history(sections);
        CHECK_MESSAGE(complaint.find(words) != std::string::npos, complaint);
    }
}

TEST_CASE("An impossible date is no stamp") {
    const StampFormat format{"YMDhms"};
    CHECK(format.decode(bytes_of("18 02 1D 17 3B 3B")) == 1'709'251'199);
    for (const char* hex : {"00 00 00 00 00 00", "FF FF FF FF FF FF", "19 02 1D 00 00 00", "19 0D 01 00 00 00",
                            "19 01 01 18 00 00", "19 01 01 00 3C 00", "64 01 01 00 00 00"}) {
        CHECK_MESSAGE(!format.decode(bytes_of(hex)), hex);
    }
}

} // namespace
} // namespace meterbridge
