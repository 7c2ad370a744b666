#include "bridge/status/http_library.hpp"

#include <dlfcn.h>

#include <stdexcept>
#include <string>

namespace meterbridge {
namespace {

HttpLibrary load_http_library() {
    void* const library = dlopen("libmicrohttpd.so.12", RTLD_NOW | RTLD_LOCAL);
    const auto find = [&]<typename Function>(Function& function, const char* name) {
        function = library == nullptr ? nullptr : reinterpret_cast<Function>(dlsym(library, name));
        if (function == nullptr) {
            throw std::runtime_error(std::string("the status page needs the package libmicrohttpd12: ") + dlerror());
        }
    };
    HttpLibrary http{};
    find(http.start_daemon, "MHD_start_daemon");
    find(http.stop_daemon, "MHD_stop_daemon");
    find(http.lookup_connection_value, "MHD_lookup_connection_value_n");
    find(http.create_response, "MHD_create_response_from_buffer");
    find(http.add_response_header, "MHD_add_response_header");
    find(http.queue_response, "MHD_queue_response");
    find(http.destroy_response, "MHD_destroy_response");
    return http;
}

} // namespace

const HttpLibrary& http_library() {
    static const HttpLibrary loaded = load_http_library();
    return loaded;
}

} // namespace meterbridge
