// Compares reads of virtual unit 101 over TLS with plain ones. tests/bench/security.py runs it.
// Usage: tls_reads PLAIN_PORT TLS_PORT CERTIFICATE KEY

#include "tests/bench/crowd.hpp"
#include "tests/bench/table.hpp"

#include <fcntl.h>
#include <openssl/ssl.h>

namespace meterbridge {
namespace {

class TlsCarrier final : public Carrier {
public:
    TlsCarrier(SSL_CTX* context, int socket) : Carrier(socket), tls_(SSL_new(context), SSL_free) {
        fcntl(socket, F_SETFL, 0); // blocking, so that a read goes past a session ticket
        SSL_set_fd(tls_.get(), socket);
        if (SSL_connect(tls_.get()) != 1) {
            throw std::runtime_error("a handshake failed");
        }
        SSL_set_read_ahead(tls_.get(), 1);
    }

    void send(Bytes request) override { SSL_write(tls_.get(), request.data(), static_cast<int>(request.size())); }
    ssize_t receive(std::span<uint8_t> room) override {
        return SSL_read(tls_.get(), room.data(), static_cast<int>(room.size()));
    }

private:
    std::unique_ptr<SSL, decltype(&SSL_free)> tls_;
};

void compare_rates(uint16_t plain_port, uint16_t tls_port, SSL_CTX* context) {
    Table table;
    for (const size_t clients : {1, 64}) {
        const std::vector<Crowd::Wish> wishes(clients, {101, 120});
        Crowd plain(plain_port, wishes);
        Crowd secure(tls_port, wishes, [&](int socket) { return std::make_unique<TlsCarrier>(context, socket); });
        std::vector<double> rates;
        const double ratio = median_of(
            9, [&] { return rates.emplace_back(secure.run(500ms).per_second) / plain.run(500ms).per_second; });
        table.at_least(fmt::format("Virtual reads over TLS / plain ones, {} at once", clients), ratio, 0.5,
                       fmt::format("{:.0f} a second", median(rates)));
    }
}

} // namespace
} // namespace meterbridge

int main(int argc, char** argv) try {
    const std::unique_ptr<SSL_CTX, decltype(&SSL_CTX_free)> context(SSL_CTX_new(TLS_client_method()), SSL_CTX_free);
    if (argc != 5 || SSL_CTX_use_certificate_chain_file(context.get(), argv[3]) != 1 ||
        SSL_CTX_use_PrivateKey_file(context.get(), argv[4], SSL_FILETYPE_PEM) != 1) {
        throw std::runtime_error("usage: tls_reads PLAIN_PORT TLS_PORT CERTIFICATE KEY");
    }
    meterbridge::compare_rates(static_cast<uint16_t>(std::stoi(argv[1])), static_cast<uint16_t>(std::stoi(argv[2])),
                               context.get());
    return 0;
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
