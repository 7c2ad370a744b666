#pragma once

#include <microhttpd.h>

namespace meterbridge {

/// libmicrohttpd, loaded when it is first needed. Debian builds it with TLS, whose libraries would add more than 2 MiB
/// to every bridge, with a status page or without.
struct HttpLibrary {
    decltype(&MHD_start_daemon) start_daemon;
    decltype(&MHD_stop_daemon) stop_daemon;
    decltype(&MHD_lookup_connection_value_n) lookup_connection_value;
    decltype(&MHD_create_response_from_buffer) create_response;
    decltype(&MHD_add_response_header) add_response_header;
    decltype(&MHD_queue_response) queue_response;
    decltype(&MHD_destroy_response) destroy_response;
};

/// Throws std::runtime_error if it is not installed.
const HttpLibrary& http_library();

} // namespace meterbridge
