#include "devices/polling/read_plan.hpp"
#include "devices/profile/catalogue.hpp"
#include "devices/profile/decoding.hpp"
#include "devices/profile/profile_reader.hpp"
#include "devices/profile/translation.hpp"
#include "devices/registers/played_meter.hpp"
#include "tests/simulation/dice.hpp"
#include "tests/support/hex.hpp"
#include <algorithm>

namespace meterbridge {
namespace {

std::vector<Read> plan_of_everything(const Profile& profile) {
    std::vector<Span> spans;
    for (const Field* field : profile.polled_fields()) {
        spans.push_back(field->span());
    }
    return plan_reads(spans, profile.limits);
}

std::string names_found_by(std::string_view word) {
    std::string names;
    for (const ProfilePtr& profile : search_catalogue(word)) {
        names += profile->name + " ";
    }
    return names;
}

/// A load that every meter's registers can hold, and that flows either way.
Values random_load(const Profile& profile, Dice& dice) {
    const auto between = [&](Number least, Number most) {
        return least + (most - least) * dice.below(100'000) / 100'000;
    };
    Values values(profile.quantities.size(), absent);
    for (size_t index = 0; index < sample_quantities.size(); ++index) {
        const std::string_view unit = sample_quantities[index].unit;
        values[index] = is_energy(unit)                ? between(1e4, 4e8)
                        : unit == "V"                  ? between(90, 420)
                        : unit == "W" || unit == "var" ? between(100, 9000) * (dice.one_in(2) ? 1 : -1)
                        : unit == "VA"                 ? between(100, 9000)
                        : unit.empty()                 ? between(0.1, 1)
                                                       : between(45, 60);
    }
    if (profile.wiring.fixed == Wiring::single_phase) {
        for (size_t index = 0; index < sample_quantities.size(); ++index) {
            const auto first_phase = find_sample_quantity(std::string(sample_quantities[index].name) + "_l1");
            values[index] = values[first_phase.value_or(index)];
        }
    }
    complete_sample(values, profile.wiring.fixed);
    for (size_t index = sample_quantities.size(); index < values.size(); ++index) {
        values[index] = further_quantity(profile.quantities[index].name, values, profile.wiring.fixed);
    }
    return values;
}

/// What rounding to the meter's numbers may cost.
Number precision_of(const Quantity& quantity, const Values& settings, Number value) {
    const Quantity::Part& part = quantity.parts.back();
    const bool is_float = part.field.format.type == NumberType::f32 || part.field.format.type == NumberType::f64;
    const Number step = is_float ? 0 : std::fabs(part.scale.as_scale(settings));
    return quantity.formula ? std::fabs(value) / 1000 : step / 2 + std::fabs(value) / 1'000'000;
}

TEST_CASE("every built-in profile loads without a warning, and names its maker and model") {
    for (const BuiltInProfile& built_in : built_in_profiles()) {
        INFO(std::string(built_in.name));
        Diagnostics diagnostics;
        const ProfilePtr profile = read_profile("copy", built_in.text, "copy.toml", diagnostics);
        CHECK(diagnostics.lines().empty());
        REQUIRE(profile);
        CHECK(!profile->manufacturer.empty());
        CHECK(!profile->model.empty());
    }
}

TEST_CASE("every built-in profile is read within its limits, and around its passwords") {
    for (const ProfilePtr& profile : catalogue()) {
        const ReadLimits& limits = profile->limits;
        for (const Read& read : plan_of_everything(*profile)) {
            const Span& span = read.span;
            INFO(profile->name, " at ", span.range.address);
            CHECK(span.range.count <= limits.max_read);
            CHECK(span.range.address % limits.align_for(span.function) == 0);
            CHECK(span.range.count % limits.align_for(span.function) == 0);
            CHECK(!profile->is_secret(span));
            CHECK((!limits.readable || std::any_of(limits.readable->begin(), limits.readable->end(),
                                                   [&](const Span& run) { return run.contains(span); })));
        }
    }
}

TEST_CASE("values come back from every built-in profile's emulation as they went in") {
    Dice dice(12);
    for (const ProfilePtr& profile : catalogue()) {
        const Values settings = profile->usual_settings();
        const std::vector<Read> plan = plan_of_everything(*profile);
        WrittenRegisters written;
        PlayedMeter meter(*profile, settings, "1", written);
        for (int round = 0; round < 5; ++round) {
            const Values given = random_load(*profile, dice);
            meter.show(given);
            RegisterImage image;
            for (const Read& read : plan) {
                const Pdu reply = meter.read(read.request());
                read.add_reply({reply.bytes().begin() + 2, reply.bytes().end()}, image);
            }
            for (size_t index = 0; index < given.size(); ++index) {
                const Quantity& quantity = profile->quantities[index];
                if (quantity.parts.empty() || is_absent(given[index])) {
                    continue;
                }
                const Number back = decode_quantity(*profile, quantity, image, settings);
                const bool has_own_sign =
                    quantity.absolute || quantity.is_signed || (power_behind(index) && profile->power_factor_shows_lag);
                const Number error = has_own_sign ? std::fabs(back) - std::fabs(given[index]) : back - given[index];
                INFO(profile->name, " ", quantity.name, ": ", given[index], " came back as ", back);
                CHECK(std::fabs(error) <= precision_of(quantity, settings, given[index]));
            }
        }
    }
}

TEST_CASE("profiles are found by a word of their name, maker or models") {
    CHECK(names_found_by("sdm") == "eastron-sdm120 eastron-sdm230 eastron-sdm630 eastron-sdm72 ");
    CHECK(names_found_by("ET 340") == "gavazzi-em340 ");
    CHECK(names_found_by("Carlo Gavazzi EM112") == "gavazzi-em111 ");
    CHECK(names_found_by("saia") == "sbc-ale3 ");
    CHECK(names_found_by("-").empty());
}

TEST_CASE("an unknown profile gets the nearest names") {
    CHECK(profile_suggestion("sdm630") == R"(; did you mean "eastron-sdm630"?)");
    CHECK(profile_suggestion("eastorn-sdm630") == R"(; did you mean "eastron-sdm630"?)");
    CHECK(profile_suggestion("gavazzi-et112") == R"(; did you mean "gavazzi-em111"?)");
    CHECK(profile_suggestion("chint") == R"(; did you mean "chint-ddsu666" or "chint-dtsu666"?)");
    CHECK(profile_suggestion("zzzzzz") == "; meterbridge profiles lists them");
}

} // namespace
} // namespace meterbridge
