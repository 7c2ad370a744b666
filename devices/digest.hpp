#pragma once

#include <cstdint>

namespace meterbridge {

/// FNV-1a of 32 or 64 bits. What it gives is stored and served, so std::hash will not do: that may change.
template <typename Digest, typename Sequence>
Digest fnv1a(const Sequence& bytes) {
    constexpr bool is_wide = sizeof(Digest) == 8;
    auto digest = static_cast<Digest>(is_wide ? 0xCBF29CE484222325 : 0x811C9DC5);
    for (const auto byte : bytes) {
        digest = (digest ^ static_cast<uint8_t>(byte)) * static_cast<Digest>(is_wide ? 0x100000001B3 : 0x01000193);
    }
    return digest;
}

/// Signed, as the recorder's file holds it.
template <typename Sequence>
int64_t digest_of(const Sequence& bytes) {
    return static_cast<int64_t>(fnv1a<uint64_t>(bytes));
}

} // namespace meterbridge
