#include "core/framing/request_stream.hpp"

#include "core/functions.hpp"

#include <utility>

namespace meterbridge {

void RequestStream::add(Bytes bytes) {
    drop_front(bytes_, std::exchange(start_, 0));
    last_piece_ = bytes_.size();
    append(bytes_, bytes);
}

std::optional<Frame> RequestStream::next() {
    while (!broken_ && start_ < bytes_.size()) {
        const Bytes stream = Bytes(bytes_).subspan(start_);
        const Parsed parsed = parse_request(framing_, stream);
        const bool is_invalid = parsed.status == Parsed::Status::invalid;
        if (parsed.complete()) {
            start_ += parsed.size;
            return parsed.frame;
        }
        if (framing_ == Framing::rtu) {
            const auto found =
                find_rtu_frame_further_on(is_invalid || (stream.size() > 1 && !is_public_function(stream[1])));
            if (!found && !is_invalid) {
                break;
            }
            start_ = found.value_or(bytes_.size());
        } else if (is_invalid && framing_ == Framing::ascii) {
            ++start_;
        } else {
            broken_ = is_invalid;
            break;
        }
    }
    return std::nullopt;
}

/// A stream has no silences. A client that gave up on half a frame begins the next with a new piece, so any function
/// counts there. Elsewhere only public ones do: among all lengths that a vendor's may have, noise would find a good
/// CRC.
std::optional<size_t> RequestStream::find_rtu_frame_further_on(bool front_may_be_noise) const {
    for (size_t at = start_ + 1; at + 1 < bytes_.size(); ++at) {
        const bool may_begin_here = front_may_be_noise && is_public_function(bytes_[at + 1]);
        if (may_begin_here || at == last_piece_) {
            const Parsed parsed = parse_request(Framing::rtu, Bytes(bytes_).subspan(at));
            if (parsed.complete() && (may_begin_here || at + parsed.size == bytes_.size())) {
                return at;
            }
        }
    }
    return std::nullopt;
}

} // namespace meterbridge
