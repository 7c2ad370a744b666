#include "devices/profile/profile_reader.hpp"
#include "devices/scan/probe.hpp"
#include "tests/devices/meters/bench.hpp"

namespace meterbridge::from_manuals {
namespace {

Task<> recognise_into(std::string& name, Conversation& conversation, const std::vector<ProfilePtr>& profiles) {
    const ProfilePtr profile = co_await recognise(conversation, profiles);
    name = profile ? profile->name : "nothing";
}

/// Also checks that the device was only read.
std::string recognised_as(const Wire::Device& device) {
    static const std::vector<ProfilePtr> profiles = [] {
        std::vector<ProfilePtr> all;
        for (const std::string_view name : built_in_profile_names()) {
            all.push_back(load_built_in_profile(name));
        }
        return all;
    }();
    World world(line_toml());
    world.wire().devices[1] = device;
    Agenda agenda;
    Conversation conversation(world.line(), agenda, 1, Priority::client, world.now());
    std::string name;
    Task<> task = recognise_into(name, conversation, profiles);
    task.start();
    REQUIRE(world.run_until([&] {
        agenda.advance(world.now());
        return task.is_done();
    }));
    for (const Pdu& request : world.wire().sent_to(1)) {
        CHECK((request.function() == 3 || request.function() == 4));
    }
    return name;
}

std::string recognised_as(const Manual& manual, bool is_strict) {
    PaperMeter meter(manual);
    meter.is_strict = is_strict;
    return recognised_as([&](const Pdu& request) { return meter.answer(request); });
}

Wire::Device device_full_of(uint8_t byte) {
    return [byte](const Pdu& request) {
        return counted_reply(request.function(), Buffer(size_t{2} * request.word(3), byte));
    };
}

TEST_CASE("each of the five meters is recognised, even if it reads only whole values of its table") {
    for (const Manual* manual : five_meters) {
        CHECK(recognised_as(*manual, false) == std::string(manual->profile));
        CHECK(recognised_as(*manual, true) == std::string(manual->profile));
    }
}

TEST_CASE("the four other meters pass for none of the five") {
    for (const Manual* manual : {&eastron_sdm630, &gavazzi, &abb, &schneider}) {
        INFO(std::string(manual->profile));
        CHECK(recognised_as(*manual, true) == "nothing");
    }
}

TEST_CASE("plain memory is recognised as no meter") {
    CHECK(recognised_as(memory_device()) == "nothing");
    CHECK(recognised_as(device_full_of(0x00)) == "nothing");
    CHECK(recognised_as(device_full_of(0xFF)) == "nothing");
}

TEST_CASE("a device that refuses or ignores everything is recognised as no meter") {
    for (const auto code : {ExceptionCode::illegal_function, ExceptionCode::illegal_address}) {
        CHECK(recognised_as([&](const Pdu& request) { return exception_reply(request.function(), code); }) ==
              "nothing");
    }
    CHECK(recognised_as([](const Pdu&) { return std::nullopt; }) == "nothing");
}

} // namespace
} // namespace meterbridge::from_manuals
