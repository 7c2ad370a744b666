#include "devices/scan/probe.hpp"

#include "devices/polling/register_reader.hpp"

namespace meterbridge {
namespace {

Task<bool> fits(Conversation& conversation, const Profile& profile) {
    for (const Trait& trait : profile.traits) {
        std::vector<Span> spans(1, trait.field.span());
        RegisterReader reader(std::move(spans), profile, Framing::ascii);
        try {
            const RegisterImage image = co_await reader.read(conversation);
            if (!trait.holds_for(image.decode(trait.field))) {
                co_return false;
            }
        } catch (const ReadFailed&) {
            co_return false;
        }
    }
    co_return !profile.traits.empty();
}

std::vector<Pdu> knocks(const std::vector<ProfilePtr>& profiles, bool thorough) {
    // Two registers, since some meters refuse to split a float.
    std::vector<Pdu> requests{read_request(fc::read_holding_registers, 0, 2)};
    if (!thorough) {
        return requests;
    }
    requests.push_back(read_request(fc::read_input_registers, 0, 2));
    for (const ProfilePtr& profile : profiles) {
        if (!profile->traits.empty()) {
            requests.push_back(plan_reads({profile->traits.front().field.span()}, profile->limits).front().request());
        }
    }
    return requests;
}

} // namespace

Task<bool> is_anyone_there(Conversation& conversation, const std::vector<ProfilePtr>& profiles, bool thorough) {
    const std::vector<Pdu> requests = knocks(profiles, thorough);
    for (const Pdu& request : requests) {
        const Outcome outcome = co_await conversation.ask(request);
        // These two exceptions are a gateway's, about a device that is not there.
        const auto exception = exception_in(outcome.reply);
        if (exception != ExceptionCode::no_path && exception != ExceptionCode::no_response) {
            co_return true;
        }
    }
    co_return false;
}

Task<ProfilePtr> recognise(Conversation& conversation, const std::vector<ProfilePtr>& profiles) {
    std::vector<ProfilePtr> fitting;
    for (const ProfilePtr& profile : profiles) {
        const bool does_fit = co_await fits(conversation, *profile);
        if (does_fit) {
            fitting.push_back(profile);
        }
    }
    co_return fitting.size() == 1 ? fitting.front() : nullptr;
}

} // namespace meterbridge
