#include "bridge/tls/identity.hpp"

#include "bridge/tls/openssl.hpp"

namespace meterbridge {

std::optional<std::string> parse_role(Bytes value) {
    // OpenSSL also takes a string in pieces, which DER forbids.
    if (value.empty() || value[0] != V_ASN1_UTF8STRING) {
        return std::nullopt;
    }
    const uint8_t* next = value.data();
    const Owned<ASN1_STRING> role(d2i_ASN1_UTF8STRING(nullptr, &next, static_cast<long>(value.size())));
    ERR_clear_error();
    if (!role || next != value.data() + value.size()) {
        return std::nullopt;
    }
    const Bytes text = bytes_of(role.get());
    return std::string(text.begin(), text.end());
}

} // namespace meterbridge
