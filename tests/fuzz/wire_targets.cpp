#include "core/framing/request_stream.hpp"
#include "core/link/reply_finder.hpp"
#include "core/master/line.hpp"
#include "core/slave/slave.hpp"
#include "tests/fuzz/targets.hpp"

#include <set>

namespace meterbridge {
namespace {

bool contains_frame(Bytes stream, Framing framing, const Frame& frame, bool is_reply = false) {
    Buffer bytes;
    append_frame(bytes, framing, frame.address, frame.pdu, frame.transaction);
    const auto same = [&](uint8_t a, uint8_t b) {
        return framing != Framing::ascii ? a == b : std::toupper(a) == b || (is_reply && a == '>' && b == ':');
    };
    return std::search(stream.begin(), stream.end(), bytes.begin(), bytes.end(), same) != stream.end();
}

Pdu request_from(FuzzInput& input) {
    Pdu request;
    request.append_byte(input.byte());
    request.append(input.take(input.byte() % Pdu::max_request_size));
    return request;
}

Dialect dialect_from(uint8_t bits) {
    return {{{0xFE, {ReplyShape::counted, true}}, {0x0E, {ReplyShape::echo}}}, (bits & 1) == 0};
}

/// The same bytes, as requests to a listener and as what follows a request on a line. Nothing may be made up of them.
void fuzz_framing(Framing framing, Bytes bytes) {
    FuzzInput input(bytes);
    const uint8_t choices = input.byte();
    const Dialect dialect = dialect_from(choices);
    const Pdu asked = request_from(input);
    RequestStream requests(framing);
    std::optional<ReplyFinder> finder;
    if (framing != Framing::tcp && is_well_formed(asked, dialect)) {
        finder.emplace(framing, 1, asked, ReplyRule(asked, dialect), static_cast<Echo>(choices / 2 % 3));
    }
    while (!input.empty()) {
        const Bytes piece = input.take(1 + choices / 8 * 9);
        requests.add(piece);
        while (const auto frame = requests.next()) {
            insist(contains_frame(bytes, framing, *frame), "a request that is not in the stream");
            if (is_well_formed(frame->pdu, dialect)) {
                ReplyRule(frame->pdu, dialect).fault_in(asked.bytes());
            }
        }
        if (finder) {
            finder->hear(piece);
            finder->diagnose();
        }
        if (const auto answer = finder ? finder->find(input.empty()) : std::nullopt) {
            insist(contains_frame(bytes, framing, {1, *answer}, true), "an answer that is not in the stream");
            insist((answer->function() | 0x80) == (asked.function() | 0x80), "an answer for another function");
            finder.reset();
        }
    }
}

class LineFuzzer {
public:
    explicit LineFuzzer(Bytes bytes)
        : input_(bytes), line_(settings_from(input_.byte()), [this](const LineEvent& event) { on_event(event); }) {
        line_.port_opened(now_);
    }

    void run() {
        while (!input_.empty()) {
            step(input_.byte());
        }
        pass_time(1h);
        for (const Asker& asker : askers_) {
            insist(asker.waiting.empty(), "a request without an outcome");
        }
    }

private:
    struct Asker final : Requester {
        std::set<uint32_t> waiting;

        void on_outcome(uint32_t tag, const Outcome& /*outcome*/, TimePoint /*now*/) override {
            insist(waiting.erase(tag) == 1, "an outcome twice");
        }
    };

    static LineSettings settings_from(uint8_t bits) {
        return {.framing = static_cast<Framing>(bits % 3),
                .character = 1ms,
                .local_echo = (bits & 4) != 0,
                .broadcast_address = (bits & 8) != 0 ? std::optional<uint8_t>(0) : std::nullopt,
                .check_header_length = (bits & 4) == 0,
                .check_transaction_id = (bits & 64) == 0,
                .any_device = {.timeout = 50ms,
                               .retries = bits / 16U % 3,
                               .gap = 4ms,
                               .cache = 100ms * (bits / 128),
                               .dialect = dialect_from(bits / 64),
                               .read_ahead = (bits & 64) == 0 ? std::optional(ReadAheadSettings{}) : std::nullopt}};
    }

    void step(uint8_t choice) {
        const auto who = static_cast<size_t>(choice / 8 % askers_.size());
        const auto address = static_cast<uint8_t>(choice / 64);
        switch (choice % 8) {
        case 0:
        case 1:
            submit(who, address, choice % 8 == 0 ? read_request(3, who % 2, 1) : request_from(input_));
            break;
        case 2:
            line_.receive(input_.take(input_.byte()), now_);
            break;
        case 3: {
            Buffer frame;
            append_frame(frame, line_.settings().framing, address,
                         who == 0 ? counted_reply(3, Buffer{0, 1}) : request_from(input_), input_.byte());
            line_.receive(frame, now_);
            break;
        }
        case 4:
            line_.cancel(&askers_[who]);
            askers_[who].waiting.clear();
            break;
        case 5:
            line_.is_up() ? line_.port_lost(now_) : line_.port_opened(now_);
            break;
        case 6:
            line_.configure(settings_from(input_.byte()));
            break;
        default:
            pass_time(1ms * input_.byte() * (1 + choice / 8));
        }
    }

    void submit(size_t who, uint8_t address, const Pdu& pdu) {
        if (is_well_formed(pdu) && (address != 0 || acknowledgement_of(pdu))) {
            askers_[who].waiting.insert(++last_tag_);
            line_.submit({&askers_[who], last_tag_, address, pdu, priorities.at(who), address == 0}, now_);
        }
    }

    void pass_time(Duration duration) {
        const TimePoint end = now_ + duration;
        for (int steps = 0; line_.deadline() <= end; ++steps) {
            insist(steps < 100'000, "the line spins");
            now_ = std::max(now_, line_.deadline());
            if (line_.advance(now_).empty() && line_.wants_reopening()) {
                line_.port_opened(now_);
            }
        }
        now_ = end;
    }

    void on_event(const LineEvent& event) {
        if (event.kind == LineEvent::Kind::sent) {
            insist(event.elapsed >= 4ms, "a silence cut short");
            insist(sent_.insert(event.request->tag).second || changes_nothing(event.request->pdu, dialect_from(0)),
                   "a write sent twice");
        }
    }

    FuzzInput input_;
    TimePoint now_ = TimePoint{} + 1h;
    Line line_;
    std::array<Asker, 5> askers_;
    std::set<uint32_t> sent_;
    uint32_t last_tag_ = 0;
};

/// A slave at addresses 1 and 2 among any traffic, whose answers come at any time.
class SlaveFuzzer {
public:
    explicit SlaveFuzzer(Bytes bytes)
        : input_(bytes), settings_{static_cast<Framing>(input_.byte() % 2), {10'000}, 0b111, input_.byte() % 2 == 0},
          slave_(settings_, [this](const SlaveEvent& event) { on_event(event); }) {}

    void run() {
        while (!input_.empty()) {
            const uint8_t choice = input_.byte();
            Buffer frame;
            switch (choice % 5) {
            case 0:
                hear(input_.take(input_.byte()));
                break;
            case 1:
                append_frame(frame, settings_.framing, choice / 64,
                             choice % 2 == 0 ? read_request(3, 0, 1) : request_from(input_));
                hear(frame);
                break;
            case 2:
                hear(Buffer(sent_));
                break;
            case 3:
                if (!asked_.empty()) {
                    const Frame& request = asked_[choice / 5 % asked_.size()];
                    slave_.answer(request, &request.pdu);
                }
                break;
            default:
                pass_time(100us * choice * (1 + choice / 8));
            }
        }
        pass_time(1h);
        insist(slave_.deadline() == never, "an idle slave has a deadline");
    }

private:
    void hear(Bytes bytes) {
        last_heard_ = bytes.empty() ? last_heard_ : now_;
        append(stream_, bytes);
        slave_.receive(bytes, now_);
    }

    void pass_time(Duration duration) {
        const TimePoint end = now_ + duration;
        for (int steps = 0; slave_.deadline() <= end; ++steps) {
            insist(steps < 10, "the slave spins");
            now_ = std::max(now_, slave_.deadline());
            if (const Bytes frame = slave_.advance(now_); !frame.empty()) {
                sent_.assign(frame.begin(), frame.end());
            }
        }
        now_ = end;
    }

    void on_event(const SlaveEvent& event) {
        if (event.kind == SlaveEvent::Kind::asked) {
            insist(event.request->address <= 2, "another's request");
            insist(event.request->pdu.size() <= Pdu::max_request_size, "a request that is too long");
            asked_.push_back(*event.request);
        } else if (event.kind == SlaveEvent::Kind::answered) {
            insist(event.request->address != 0, "an answer to a broadcast");
            insist(*event.reply == asked_.back().pdu, "an answer to the wrong request");
            insist(contains_frame(stream_, settings_.framing, *event.request), "a request that is not in the stream");
            insist(now_ >= last_heard_ + 3500us, "a silence cut short");
        }
    }

    FuzzInput input_;
    SlaveSettings settings_;
    Slave slave_;
    TimePoint now_ = TimePoint{} + 1h;
    TimePoint last_heard_ = long_ago;
    Buffer stream_;
    Buffer sent_;
    std::vector<Frame> asked_;
};

} // namespace

void fuzz_slave(Bytes input) {
    SlaveFuzzer(input).run();
}

void fuzz_rtu(Bytes input) {
    fuzz_framing(Framing::rtu, input);
}

void fuzz_ascii(Bytes input) {
    fuzz_framing(Framing::ascii, input);
}

void fuzz_tcp(Bytes input) {
    fuzz_framing(Framing::tcp, input);
}

void fuzz_line(Bytes input) {
    LineFuzzer(input).run();
}

} // namespace meterbridge
