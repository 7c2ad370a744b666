#include "tests/simulation/faulty_wire.hpp"

namespace meterbridge {

void FaultyWire::carry(const Wire::Sent& request, const std::optional<Pdu>& reply) {
    std::erase_if(taken_, [&](const auto& sending) { return sending.second < request.began; });
    if (timing_.echoes) {
        wire_.arrive(request.bytes, request.ended);
    }
    if (!reply) {
        return;
    }
    const uint8_t address = request.frame.address;
    Buffer bytes = wire_.frame(address, *reply);
    Duration delay = wire_.settings().any_device.gap + dice_.up_to(dice_.one_in(4) ? timing_.timeout : 2ms);
    constexpr unsigned kinds = 6;
    const unsigned fault = dice_.below(size_t{kinds} * 6);
    faults_ += fault < kinds ? 1 : 0;
    switch (fault) {
    case 0:
        return;
    case 1:
        delay = timing_.timeout + dice_.up_to(timing_.latest_reply - timing_.timeout);
        break;
    case 2:
        bytes.insert(bytes.begin(), dice_.one_in(2) ? 0x00 : 0xFF);
        bytes.push_back(dice_.one_in(2) ? 0x00 : 0xFF);
        break;
    case 3:
        bytes[dice_.below(bytes.size())] ^= static_cast<uint8_t>(1U << dice_.below(8));
        break;
    case 4:
        bytes.resize(1 + dice_.below(bytes.size() - 1));
        break;
    case 5:
        bytes = spoilt_frame(address, *reply);
        break;
    default:
        break;
    }
    send(bytes, request.ended + delay, request.ended + timing_.latest_reply);
}

/// A good frame that is not the answer. Its data is wrong too, so that it shows if it is passed on.
Buffer FaultyWire::spoilt_frame(uint8_t address, Pdu reply) {
    if (exception_in(reply)) {
        return wire_.frame(address + 100, reply);
    }
    const bool is_read = is_plain_read(reply.function());
    reply.set_word(is_read ? 2 : 1, ~reply.word(is_read ? 2 : 1));
    if (!is_read) {
        return wire_.frame(address, reply);
    }
    Buffer data(reply.bytes().begin() + 2, reply.bytes().end());
    switch (dice_.below(3)) {
    case 0:
        return wire_.frame(address + 100, reply);
    case 1:
        return wire_.frame(address, counted_reply(reply.function() == 3 ? 4 : 3, data));
    default:
        append_word(data, 0);
        return wire_.frame(address, counted_reply(reply.function(), data));
    }
}

/// Devices do not send across each other. What a collision makes passes a CRC once in 65,536 times, and no gateway can
/// tell.
void FaultyWire::send(const Buffer& bytes, TimePoint start, TimePoint latest_start) {
    const size_t piece_size = dice_.one_in(2) ? 16 : 1 + dice_.below(16);
    const Duration stall = piece_size >= 8 && dice_.one_in(10) ? 16ms : 0ms;
    const Duration length =
        wire_.settings().time_of(bytes.size()) + stall * static_cast<int>(bytes.size() / piece_size);
    for (const auto& [from, until] : taken_) {
        start = from <= start + length && start <= until ? until + 1us : start;
    }
    if (start > latest_start) {
        return;
    }
    taken_.emplace(start, start + length);
    for (size_t offset = 0; offset < bytes.size(); offset += piece_size) {
        const Bytes piece = Bytes(bytes).subspan(offset, std::min(piece_size, bytes.size() - offset));
        start += wire_.settings().time_of(piece.size());
        wire_.arrive({piece.begin(), piece.end()}, start);
        start += stall;
    }
}

void FaultyWire::babble(TimePoint now, Duration length) {
    ++faults_;
    send(dice_.bytes(static_cast<size_t>(length / wire_.settings().character) + 1), now, never);
}

} // namespace meterbridge
