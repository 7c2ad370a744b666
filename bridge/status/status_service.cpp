#include "bridge/status/status_service.hpp"

#include "bridge/http/http_server.hpp"
#include "bridge/status/status_pages.hpp"

#include <fmt/core.h>

namespace meterbridge {
namespace {

/// The pages, and the server that is open on them.
struct StatusSite {
    StatusSite(const ServiceContext& context, const StatusConfig& config)
        : binding(config.binding), tls(config.tls), pages(context),
          server(context.runtime, binding, tls, config.admission,
                 [this](const HttpRequest& request) { return pages.get(request); }) {}
    ~StatusSite() { pages.interrupt(); }
    StatusSite(const StatusSite&) = delete;
    StatusSite& operator=(const StatusSite&) = delete;

    Binding binding;
    std::optional<Credentials> tls;
    StatusPages pages;
    HttpServer server;
};

class StatusService final : public Service {
public:
    explicit StatusService(const ServiceContext& context) : context_(context) {}

    /// A running server cannot change its certificate.
    void release(const Config& config) override {
        if (site_ && (!config.status || site_->binding != config.status->binding || site_->tls != config.status->tls)) {
            site_.reset();
        }
    }

    void prepare(const Config& config) override {
        if (config.status && !site_) {
            site_.emplace(context_, *config.status);
            site_->pages.configure(config); // a reload that is undone ends here
        }
    }

    void configure(const Config& config) override {
        if (site_ && config.status) {
            site_->server.set_admission(config.status->admission);
            site_->pages.configure(config);
        }
    }

    size_t descriptors(const Config& config) const override {
        return config.status ? HttpServer::most_descriptors() : 0;
    }

    std::string announcement() const override {
        return site_ ? fmt::format("status page at http{}://{}/", site_->tls ? "s" : "", site_->binding.endpoint.text())
                     : "";
    }

private:
    ServiceContext context_;
    std::optional<StatusSite> site_;
};

} // namespace

std::unique_ptr<Service> make_status_service(const ServiceContext& context) {
    return std::make_unique<StatusService>(context);
}

} // namespace meterbridge
