#include "bridge/status/status_pages.hpp"

#include "bridge/status/report_pages.hpp"
#include "bridge/status/snapshot_exchange.hpp"
#include "bridge/status/snapshot_maker.hpp"
#include "bridge/status/streaming.hpp"

namespace meterbridge {
namespace {

struct PageFile {
    std::string_view name;
    std::string_view text;
};

const std::vector<PageFile>& page_files() {
    static const std::vector<PageFile> files{
#include "status/page.inc"
    };
    return files;
}

HttpResponse page_file_at(std::string_view path) {
    const std::string_view name = path == "/" ? "index.html" : path.substr(std::min<size_t>(path.size(), 1));
    for (const PageFile& file : page_files()) {
        if (file.name == name) {
            const std::string type = name.ends_with(".html") ? "html" : name.ends_with(".css") ? "css" : "javascript";
            return {.type = "text/" + type + "; charset=utf-8", .body = std::string(file.text)};
        }
    }
    return {.status = 404, .body = "not found; try /, /api/status, /api/history, /api/energy, /metrics or /healthz\n"};
}

TextStream troubles_text(const std::vector<std::string>& troubles) {
    return text_of({{"", troubles.size(), [&troubles](size_t index) { return troubles[index] + "\n"; }}});
}

} // namespace

struct StatusPages::Parts {
    explicit Parts(const ServiceContext& context)
        : gateway(context.gateway), maker(context),
          snapshots(std::make_shared<SnapshotExchange>(context.runtime.mailbox, [this] { return maker.make(); })) {}

    const Gateway& gateway;
    SnapshotMaker maker;
    std::shared_ptr<SnapshotExchange> snapshots;
    ReportPages reports;
};

StatusPages::StatusPages(const ServiceContext& context) : parts_(std::make_unique<Parts>(context)) {}

StatusPages::~StatusPages() = default;

void StatusPages::configure(const Config& config) {
    parts_->reports.configure(config.recorder ? config.recorder->path : "", parts_->gateway.site());
}

void StatusPages::interrupt() {
    parts_->snapshots->interrupt();
}

HttpResponse StatusPages::get(const HttpRequest& request) {
    const std::string& path = request.path;
    if (path == "/api/history" || path == "/api/energy") {
        return path == "/api/history" ? parts_->reports.history(request) : parts_->reports.energy(request);
    }
    if (path != "/api/status" && path != "/metrics" && path != "/healthz") {
        return page_file_at(path);
    }
    const auto loan = parts_->snapshots->borrow();
    const auto snapshot = loan ? loan->snapshot.lock() : nullptr;
    if (!snapshot) {
        return {.status = 503, .body = "the bridge does not respond\n"};
    }
    const auto hold = [loan] {
        auto held = loan->snapshot.lock();
        if (!held) {
            throw std::runtime_error("its client was too slow for so large a site");
        }
        return held;
    };
    if (path == "/api/status") {
        return streamed("application/json", status_json(*snapshot), hold);
    }
    if (path == "/metrics") {
        return streamed("text/plain; version=0.0.4; charset=utf-8", status_metrics(*snapshot), hold);
    }
    // A dead meter is no reason to restart the bridge, so it fails the check only on request.
    if (!request.query.contains("strict") || snapshot->troubles.empty()) {
        return {.body = "ok\n"};
    }
    HttpResponse response = streamed(HttpResponse{}.type, troubles_text(snapshot->troubles), hold);
    response.status = 503;
    return response;
}

} // namespace meterbridge
