#include "bridge/config/security_reader.hpp"

#include "bridge/config/units.hpp"
#include "bridge/features.hpp"
#include "bridge/system/files.hpp"

#include <array>
#include <fmt/core.h>

namespace meterbridge {
namespace {

/// Empty if the key is missing or wrong. A key or a hash that is pasted in place of its file's name must not be quoted.
std::string read_path(TableReader& table, const Draft& draft, std::string_view key) {
    constexpr size_t longest_name = 255;
    const auto name = key.empty() ? std::nullopt : table.text(key);
    if (name && (name->empty() || name->size() > longest_name || name->find("-----") != std::string::npos ||
                 name->find(key == "users" ? ":" : ":$") != std::string::npos || printable(*name) != *name)) {
        table.error(key, "must be the name of a file, not what it holds");
        return "";
    }
    return name ? draft.path_of(*name) : "";
}

std::string without_byte_order_mark(const std::string& text) {
    constexpr std::string_view mark = "\xEF\xBB\xBF";
    return text.substr(text.starts_with(mark) ? mark.size() : 0);
}

/// Calls `use` with the table `tls`, if there is one and the build has TLS.
void visit_tls(TableReader& table, const TableReader::Visitor& use) {
    if constexpr (feature::tls.is_built) {
        table.table("tls", use);
    } else if (table.has("tls")) {
        table.error("tls", feature::tls.lack());
    }
}

std::shared_ptr<const TlsServer> read_tls_server(TableReader& tls, const Draft& draft) {
    const bool is_complete = tls.require({"certificate", "key", "client_ca"});
    const auto credentials = read_credentials(tls, draft, {"client_ca", "crl"});
    try {
        if constexpr (feature::tls.is_built) {
            return is_complete && credentials ? make_tls_server(*credentials) : nullptr;
        }
    } catch (const std::runtime_error& error) {
        tls.error("client_ca", fmt::format("cannot be used: {}", error.what()));
    }
    return nullptr;
}

Role read_role(TableReader& table) {
    const std::string text = table.text("units").value_or("1-255");
    const auto units = parse_units(text, 0);
    if (!units) {
        table.error("units", fmt::format(R"(must be numbers and ranges from 0 to 255, such as "101-109,117", not {})",
                                         in_quotes(text)));
    }
    return {units.value_or(UnitSet{}), table.boolean("write").value_or(false)};
}

} // namespace

std::optional<Credentials> read_credentials(TableReader& table, const Draft& draft, const TrustKeys& keys) {
    const size_t errors_before = table.diagnostics().error_count();
    const std::array<std::string_view, 4> names{"certificate", "key", keys.ca, keys.crl};
    const TlsFiles files{read_path(table, draft, names[0]), read_path(table, draft, names[1]),
                         read_path(table, draft, names[2]), read_path(table, draft, names[3])};
    std::vector<TlsRemark> remarks;
    std::optional<Credentials> credentials;
    if constexpr (feature::tls.is_built) {
        credentials = load_credentials(files, remarks);
    }
    for (const TlsRemark& remark : remarks) {
        const std::string_view key = names.at(static_cast<size_t>(remark.about));
        if (remark.is_error) {
            table.error(key, remark.text);
        } else {
            table.warning(key, remark.text);
        }
    }
    return table.diagnostics().error_count() == errors_before ? credentials : std::nullopt;
}

std::optional<NamedFile> read_named_file(TableReader& table, const Draft& draft, std::string_view key) {
    const std::string path = read_path(table, draft, key);
    if (path.empty()) {
        return std::nullopt;
    }
    try {
        const std::string bytes = read_text_file(path);
        return NamedFile{path, without_byte_order_mark(bytes)};
    } catch (const std::system_error& error) {
        table.error(key, fmt::format("{} cannot be read: {}", path, error.code().message()));
        return std::nullopt;
    }
}

void read_security(TableReader& table, const Draft& draft, ListenerConfig& listener) {
    visit_tls(table, [&](TableReader& tls) { listener.tls = read_tls_server(tls, draft); });
    table.table("roles", [&](TableReader& roles) {
        auto& known = listener.roles.emplace();
        for (const std::string_view name : roles.keys()) {
            roles.table(name, [&](TableReader& role) { known.emplace(name, read_role(role)); });
        }
    });
    if (listener.roles && !table.has("tls")) {
        table.error("roles", "needs tls, since a client's role is in its certificate");
    } else if (listener.roles && listener.roles->empty()) {
        table.warning("roles", "names no role, so every request will be refused");
    }
}

void read_security(TableReader& table, const Draft& draft, StatusConfig& status) {
    visit_tls(table, [&](TableReader& tls) {
        tls.require({"certificate", "key"});
        status.tls = read_credentials(tls, draft, {});
    });
    if (const auto file = read_named_file(table, draft, "users")) {
        if constexpr (feature::status.is_built) {
            status.admission.users = parse_users(file->text, file->path, table.diagnostics());
        }
    }
}

} // namespace meterbridge
