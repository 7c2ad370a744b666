#include "bridge/tls/credentials.hpp"

#include "bridge/system/files.hpp"
#include "bridge/tls/openssl.hpp"
#include "devices/strings.hpp"

#include <algorithm>
#include <array>
#include <fmt/core.h>
#include <openssl/pem.h>
#include <system_error>

namespace meterbridge {
namespace {

using About = TlsRemark::About;

constexpr int days_of_notice = 30;

std::string date_text(const ASN1_TIME* time) {
    tm parts{};
    ASN1_TIME_to_tm(time, &parts);
    return fmt::format("{}-{:02}-{:02} {:02}:{:02} UTC", parts.tm_year + 1900, parts.tm_mon + 1, parts.tm_mday,
                       parts.tm_hour, parts.tm_min);
}

bool has_expired(const Owned<X509>& certificate) {
    return X509_cmp_current_time(X509_get0_notAfter(certificate.get())) <= 0;
}

template <typename T>
std::string pem_of(const std::vector<Owned<T>>& blocks, int (*write_block)(BIO*, const T*)) {
    const Owned<BIO> text(BIO_new(BIO_s_mem()));
    for (const auto& block : blocks) {
        write_block(text.get(), block.get());
    }
    return text_in(text.get());
}

std::string pem_of(const Owned<EVP_PKEY>& key) {
    const Owned<BIO> text(BIO_new(BIO_s_mem()));
    if (key) {
        PEM_write_bio_PrivateKey(text.get(), key.get(), nullptr, nullptr, 0, nullptr, nullptr);
    }
    return text_in(text.get());
}

/// Modbus/TCP Security wants the chain down to the root, which a certificate's file seldom has.
void complete_chain(Certificates& chain, const Certificates& authorities) {
    for (size_t added = 0; added < authorities.size() && !chain.empty() && !is_self_signed(chain.back()); ++added) {
        const auto issuer = std::find_if(authorities.begin(), authorities.end(), [&](const Owned<X509>& authority) {
            return !has_expired(authority) && X509_check_issued(authority.get(), chain.back().get()) == X509_V_OK &&
                   X509_verify(chain.back().get(), X509_get0_pubkey(authority.get())) == 1;
        });
        if (issuer == authorities.end()) {
            return;
        }
        X509_up_ref(issuer->get());
        chain.emplace_back(issuer->get());
    }
}

class CredentialsReader {
public:
    CredentialsReader(const TlsFiles& files, std::vector<TlsRemark>& remarks) : files_(files), remarks_(remarks) {}

    std::optional<Credentials> read() {
        Certificates chain = read_certificates(About::certificate);
        const Owned<EVP_PKEY> key = read_key();
        const Certificates authorities = read_certificates(About::ca);
        const RevocationLists lists = read_blocks(About::crl, parse_revocation_lists, "X509 CRL");
        if (!chain.empty() && key && X509_check_private_key(chain.front().get(), key.get()) != 1) {
            error(About::key, "is not the key of the certificate in " + files_.certificate);
        }
        if (files_.certificate.empty() != files_.key.empty()) {
            error(files_.key.empty() ? About::certificate : About::key,
                  "is of no use alone; give a certificate and its key");
        }
        check_revocation_lists(lists, authorities);
        complete_chain(chain, authorities);
        const Credentials credentials{pem_of(chain, PEM_write_bio_X509), pem_of(key),
                                      pem_of(authorities, PEM_write_bio_X509), pem_of(lists, PEM_write_bio_X509_CRL)};
        if (!has_failed_) {
            check_strength(credentials);
        }
        ERR_clear_error();
        return has_failed_ ? std::nullopt : std::optional(credentials);
    }

private:
    const std::string& path_of(About about) const {
        const std::array paths{&files_.certificate, &files_.key, &files_.ca, &files_.crl};
        return *paths.at(static_cast<size_t>(about));
    }

    void remark(About about, bool is_error, std::string_view text) {
        remarks_.push_back({about, is_error, fmt::format("{} {}", path_of(about), text)});
        has_failed_ = has_failed_ || is_error;
    }
    void error(About about, std::string_view text) { remark(about, true, text); }
    void warn(About about, std::string_view text) { remark(about, false, text); }

    std::optional<std::string> read_file(About about) {
        try {
            return path_of(about).empty() ? std::nullopt : std::optional(read_text_file(path_of(about)));
        } catch (const std::system_error& failure) {
            error(about, "cannot be read: " + failure.code().message());
            return std::nullopt;
        }
    }

    template <typename Blocks>
    Blocks read_blocks(About about, Blocks (*parse)(std::string_view), std::string_view label) {
        const auto text = read_file(about);
        try {
            Blocks blocks = text ? parse(*text) : Blocks{};
            if (text && blocks.empty()) {
                error(about, fmt::format("has no line BEGIN {}; it must be in the PEM format", label));
            }
            return blocks;
        } catch (const std::runtime_error& failure) {
            error(about, fmt::format("is damaged: {}", failure.what()));
            return {};
        }
    }

    Certificates read_certificates(About about) {
        Certificates certificates = read_blocks(about, parse_certificates, "CERTIFICATE");
        // An authority that has been replaced may stay beside its successor.
        const bool is_each_needed =
            about == About::certificate || std::all_of(certificates.begin(), certificates.end(), has_expired);
        for (const auto& certificate : certificates) {
            const std::string has =
                "has the certificate " + in_quotes(name_text(X509_get_subject_name(certificate.get())));
            const ASN1_TIME* start = X509_get0_notBefore(certificate.get());
            const ASN1_TIME* end = X509_get0_notAfter(certificate.get());
            int days_left = 0;
            int seconds_left = 0;
            ASN1_TIME_diff(&days_left, &seconds_left, nullptr, end);
            if (has_expired(certificate)) {
                remark(about, is_each_needed, fmt::format("{}, which expired on {}; renew it", has, date_text(end)));
            } else if (X509_cmp_current_time(start) > 0) {
                warn(about, fmt::format("{}, which is not valid before {}; check the clock", has, date_text(start)));
            } else if (days_left < days_of_notice) {
                warn(about, fmt::format("{}, which expires within {} days, on {}; renew it", has, days_of_notice,
                                        date_text(end)));
            }
        }
        return certificates;
    }

    Owned<EVP_PKEY> read_key() {
        const auto text = read_file(About::key);
        Owned<EVP_PKEY> key = text ? parse_key(*text) : nullptr;
        if (text && !key) {
            error(About::key, text->find("ENCRYPTED") != std::string::npos
                                  ? "is encrypted with a passphrase; openssl pkey writes a copy without one"
                                  : "has no private key in the PEM format");
        }
        return key;
    }

    /// A list from some other authority would revoke nobody, and nobody would notice.
    void check_revocation_lists(const RevocationLists& lists, const Certificates& authorities) {
        bool is_any_ours = false;
        for (const auto& list : lists) {
            is_any_ours =
                is_any_ours || std::any_of(authorities.begin(), authorities.end(), [&](const auto& authority) {
                    return X509_NAME_cmp(X509_CRL_get_issuer(list.get()), X509_get_subject_name(authority.get())) ==
                               0 &&
                           X509_CRL_verify(list.get(), X509_get0_pubkey(authority.get())) == 1;
                });
            if (const ASN1_TIME* due = X509_CRL_get0_nextUpdate(list.get());
                due != nullptr && X509_cmp_current_time(due) <= 0) {
                warn(About::crl,
                     fmt::format("is outdated since {}; it still applies, but make a new one", date_text(due)));
            }
        }
        if (!lists.empty() && !authorities.empty() && !is_any_ours) {
            error(About::crl, fmt::format("is signed by {}, which is no authority in {}; if it is an intermediate one, "
                                          "add its certificate to that file",
                                          in_quotes(name_text(X509_CRL_get_issuer(lists.front().get()))), files_.ca));
        }
    }

    void check_strength(const Credentials& credentials) {
        try {
            make_tls_context(TLS_method(), {credentials.chain, credentials.key});
        } catch (const std::runtime_error& failure) {
            error(About::certificate,
                  fmt::format("cannot be used: {}; it needs a P-256 key or RSA of 2048 bits, and SHA-256, or better",
                              failure.what()));
        }
    }

    const TlsFiles& files_;
    std::vector<TlsRemark>& remarks_;
    bool has_failed_ = false;
};

} // namespace

std::optional<Credentials> load_credentials(const TlsFiles& files, std::vector<TlsRemark>& remarks) {
    return CredentialsReader(files, remarks).read();
}

} // namespace meterbridge
