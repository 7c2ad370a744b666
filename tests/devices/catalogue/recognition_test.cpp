#include "devices/profile/catalogue.hpp"
#include "devices/profile/profile_reader.hpp"
#include "devices/scan/clue.hpp"
#include "devices/scan/line_settings.hpp"
#include "devices/scan/probe.hpp"
#include "devices/simulation/simulated_meter.hpp"
#include "tests/devices/catalogue/table_meter.hpp"
#include "tests/devices/meters/bench.hpp"
#include <algorithm>

namespace meterbridge {
namespace {

using from_manuals::PaperMeter;

/// A scan of one device at 9600 baud, which also checks that the device is only read.
struct Scanned {
    /// The device is asked for how long it takes to answer, after each request.
    explicit Scanned(
        const Wire::Device& device, const std::function<Duration()>& delay = [] { return 40ms; },
        bool thorough = false) {
        Wire& wire = world.wire();
        wire.on_request = [&](const Wire::Sent& request) {
            CHECK((request.frame.pdu.function() == 3 || request.frame.pdu.function() == 4));
            if (const auto reply = device(request.frame.pdu)) {
                wire.arrive(wire.frame(1, *reply),
                            request.ended + delay() +
                                wire.settings().wire_time(reply->size(), wire.settings().any_device));
            }
        };
        LineSettings settings = world.line().settings();
        settings.spare_dead_devices = false;
        world.line().configure(settings);

        const TimePoint began = world.now();
        Agenda agenda;
        Conversation conversation(world.line(), agenda, 1, Priority::client, began);
        Task<> task = examine(conversation, thorough);
        task.start();
        REQUIRE(world.run_until([&] {
            agenda.advance(world.now());
            return task.is_done();
        }));
        took = world.now() - began;
    }

    Task<> examine(Conversation& conversation, bool thorough) {
        co_await is_anyone_there(conversation, catalogue(), false);
        found = co_await recognise(conversation, world.line(), 1, catalogue(), thorough);
    }

    std::string name() const { return found.profile() ? found.profile()->name : "nothing"; }

    World world{from_manuals::line_toml()};
    Recognition found;
    Duration took{};
};

Wire::Device simulation_of(const ProfilePtr& profile) {
    const auto meter = std::make_shared<SimulatedMeter>(DeviceConfig{.name = "meter", .address = 1, .profile = profile},
                                                        World::first_unix_time);
    return [meter](const Pdu& request) { return meter->answer(request, World::first_unix_time); };
}

/// In place of reading nothing but zeros, it gives this exception, or else no answer.
Wire::Device strict(const Wire::Device& device, std::optional<ExceptionCode> refusal = ExceptionCode::illegal_address) {
    return [=](const Pdu& request) -> std::optional<Pdu> {
        const Pdu reply = device(request).value();
        const Bytes data = reply.bytes().subspan(2);
        if (std::any_of(data.begin(), data.end(), [](uint8_t byte) { return byte != 0; })) {
            return reply;
        }
        return refusal ? std::optional(exception_reply(request.function(), *refusal)) : std::nullopt;
    };
}

Wire::Device device_full_of(uint8_t byte) {
    return [byte](const Pdu& request) {
        return counted_reply(request.function(), Buffer(size_t{2} * request.word(3), byte));
    };
}

TEST_CASE("each of the five meters is recognised, even if it reads only whole values of its table") {
    for (const from_manuals::Manual* manual : from_manuals::five_meters) {
        for (const bool is_strict : {false, true}) {
            PaperMeter meter(*manual);
            meter.is_strict = is_strict;
            const Scanned scan([&](const Pdu& request) { return meter.answer(request); });
            CHECK(scan.name() == std::string(manual->profile));
            CHECK(scan.took < 3s);
        }
    }
}

TEST_CASE("within 3 s each meter is named if it tells its model, and no password is read") {
    for (const ProfilePtr& profile : catalogue()) {
        INFO(profile->name);
        Scanned scan(simulation_of(profile));
        CHECK(scan.name() == (identity_of(*profile, catalogue()).empty() ? "nothing" : profile->name));
        CHECK(scan.took < 3s);
        for (const Pdu& request : scan.world.wire().sent_to(1)) {
            CHECK(!profile->is_secret({request.function(), {request.word(1), request.word(3)}}));
        }
    }
}

TEST_CASE("a meter that does not tell its model is among those that it is said to be like") {
    for (const ProfilePtr& profile : catalogue()) {
        if (identity_of(*profile, catalogue()).empty()) {
            INFO(profile->name);
            const Scanned scan(
                simulation_of(profile), [] { return 40ms; }, true);
            CHECK(!scan.found.ran_out_of_time);
            CHECK(std::count(scan.found.similar.begin(), scan.found.similar.end(), profile) == 1);
        }
    }
}

TEST_CASE("a scan says when it had no time to look for all similar meters") {
    CHECK(Scanned(device_full_of(0x00)).found.ran_out_of_time);
    CHECK(!Scanned(device_full_of(0x00), [] { return 4ms; }).found.ran_out_of_time);
}

TEST_CASE("a measurement that happens to equal a model code names no meter") {
    TableMeter meter;
    for (const uint8_t function : {fc::read_holding_registers, fc::read_input_registers}) {
        meter.set(function, 0x000A, "0000 0155");
    }
    CHECK(Scanned([&](const Pdu& request) { return meter.answer(request); }).name() == "nothing");
}

TEST_CASE("a device that tells two models gets no name") {
    TableMeter meter;
    meter.set(3, 0x8960, "4232 3420"); // B24
    const auto answer = [&](const Pdu& request) { return meter.answer(request); };
    CHECK(Scanned(answer).name() == "abb-b23");
    meter.set(4, 0x0001, "574D 334D"); // WM3M
    const Scanned scan(answer);
    CHECK(scan.name() == "nothing");
    CHECK(scan.found.identified.size() == 2);
}

TEST_CASE("a meter that ignores a read of what it lacks is named within 3 s") {
    TableMeter meter;
    meter.set(3, 0x0002, "0001 0001");
    meter.set(3, 0x8960, "4232 3120"); // B21
    const Scanned quiet(strict([&](const Pdu& request) { return meter.answer(request); }, std::nullopt),
                        [] { return 15ms; });
    CHECK(quiet.name() == "abb-b21");
    CHECK(quiet.took < 3s);
}

TEST_CASE("a meter that is slower than at first is named all the same") {
    const Wire::Device meter = simulation_of(load_built_in_profile("eastron-sdm120"));
    for (const Wire::Device& device : {meter, strict(meter)}) {
        CHECK(Scanned(device, [answers = 0]() mutable { return answers++ == 0 ? 5ms : 300ms; }).name() ==
              "eastron-sdm120");
    }
}

TEST_CASE("plain memory is recognised as no meter") {
    CHECK(Scanned(memory_device()).name() == "nothing");
    CHECK(Scanned(device_full_of(0x00)).name() == "nothing");
    CHECK(Scanned(device_full_of(0xFF)).name() == "nothing");
}

TEST_CASE("a device that refuses or ignores everything is recognised as no meter") {
    for (const auto code : {ExceptionCode::illegal_function, ExceptionCode::illegal_address}) {
        CHECK(Scanned([&](const Pdu& request) { return exception_reply(request.function(), code); }).name() ==
              "nothing");
    }
    CHECK(Scanned([](const Pdu&) { return std::nullopt; }).name() == "nothing");
}

TEST_CASE("a scan tries the meters' factory settings first, and only what it is given") {
    const auto tried = [](const std::vector<unsigned>& bauds, const std::vector<std::string>& formats) {
        std::string text;
        for (const FactorySetting& setting : settings_to_try(catalogue(), bauds, formats)) {
            text += fmt::format("{} {}, ", setting.baud, setting.format);
        }
        return text;
    };
    const std::string all = tried({}, {});
    CHECK(all.starts_with("9600 8N1, 9600 8E1, 19200 8E1, "));
    for (const std::string_view factory : {"2400 8N1", "9600 8N2", "19200 8N1"}) {
        CHECK(all.find(factory) < all.find("9600 8O1"));
    }
    CHECK(tried({2400, 9600}, {"8E1"}) == "2400 8E1, 9600 8E1, ");
}

} // namespace
} // namespace meterbridge
