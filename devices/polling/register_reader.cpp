#include "devices/polling/register_reader.hpp"

namespace meterbridge {
namespace {

Buffer one_register_a_bit(Bytes packed, unsigned count) {
    Buffer registers;
    for (unsigned bit = 0; bit < count; ++bit) {
        append_word(registers, packed[bit / 8] >> bit % 8 & 1U);
    }
    return registers;
}

std::vector<Span> settings_behind(const std::vector<const Expression*>& scales, const Profile& profile) {
    std::vector<Span> spans;
    for (const Expression* scale : scales) {
        for (const size_t setting : scale->names_used()) {
            spans.push_back(profile.settings[setting].field.span());
        }
    }
    return spans;
}

} // namespace

ReadFailed refused_read(uint8_t function) {
    return {{exception_reply(function, ExceptionCode::illegal_address), std::nullopt}};
}

ReadFailed unusable_reply(uint8_t function) {
    return {Outcome::failed(function, Failure::no_answer)};
}

Bytes RegisterImage::find(const Span& span) const {
    for (const Chunk& chunk : chunks_) {
        if (chunk.span.function == span.function && chunk.span.range.contains(span.range)) {
            return Bytes(chunk.data)
                .subspan(size_t{2} * (span.range.address - chunk.span.range.address), size_t{2} * span.range.count);
        }
    }
    return {};
}

Number RegisterImage::decode(const Field& field) const {
    const Bytes bytes = find(field.span());
    return bytes.empty() ? absent : field.format.decode(bytes);
}

RegisterReader::RegisterReader(std::vector<Span> values, const Profile& profile, Framing framing, Refused refused)
    : values_(std::move(values)), profile_(profile), limits_(profile.limits_for(framing)), refused_(refused),
      plan_(plan_reads(values_, limits_)) {}

void RegisterReader::forget_refusals() {
    plan_ = plan_reads(values_, limits_);
    values_refused_ = 0;
}

Task<RegisterImage> RegisterReader::read(Conversation& conversation) {
    RegisterImage image;
    for (auto read = plan_.begin(); read != plan_.end();) {
        const Pdu request = read->request();
        auto data = co_await conversation.read(request);
        if (data && data->size() + 2 != read->reply_size()) {
            throw unusable_reply(request.function());
        }
        if (data) {
            const Span span = read->span;
            image.add(span, reads_bits(span.function) ? one_register_a_bit(*data, span.range.count) : std::move(*data));
            ++read;
        } else if (read->values.size() > 1) {
            auto halves = split_read(*read, limits_, profile_);
            *read = std::move(halves[1]);
            read = plan_.insert(read, std::move(halves[0]));
        } else {
            ++values_refused_;
            read = plan_.erase(read, refused_ == Refused::is_absent ? read + 1 : plan_.end());
        }
    }
    co_return image;
}

SettingsReader::SettingsReader(const std::vector<const Expression*>& scales, const Profile& profile, Framing framing)
    : profile_(profile), registers_(settings_behind(scales, profile), profile, framing) {}

Task<Values> SettingsReader::read(Conversation& conversation) {
    // Without a setting, all that it scales is absent. So one that was refused is asked for again each time.
    if (registers_.values_refused() != 0) {
        registers_.forget_refusals();
    }
    const RegisterImage image = co_await registers_.read(conversation);
    Values values;
    for (const Setting& setting : profile_.settings) {
        values.push_back(image.decode(setting.field));
    }
    co_return values;
}

} // namespace meterbridge
