// Preloaded into the bridge, it stands in for what a test cannot have: the ioctls of a UART, which are noted in the
// file "uart", and a wall clock that is a day behind while the file "yesterday" exists. Both lie in $FAKE_FOLDER.

#include <dlfcn.h>
#include <linux/serial.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <cstdarg>
#include <ctime>
#include <fstream>

namespace {

std::string fake_file(const char* name) {
    const char* folder = std::getenv("FAKE_FOLDER");
    return std::string(folder != nullptr ? folder : ".") + "/" + name;
}

int note(const std::string& text) {
    std::ofstream(fake_file("uart"), std::ios::app) << text << '\n';
    return 0;
}

} // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): the C library's names are reserved ones

extern "C" int ioctl(int descriptor, unsigned long request, ...) noexcept {
    static serial_rs485 mode{};
    va_list rest;
    va_start(rest, request);
    void* const argument = va_arg(rest, void*);
    va_end(rest);
    switch (request) {
    case TIOCMBIS:
    case TIOCMBIC:
        return note(request == TIOCMBIS ? "rts on" : "rts off");
    case TIOCSRS485:
        mode = *static_cast<serial_rs485*>(argument);
        return note("rs485 " + std::to_string(mode.flags));
    case TIOCGRS485:
        *static_cast<serial_rs485*>(argument) = mode;
        return 0;
    case TIOCSSERIAL:
        return note((static_cast<serial_struct*>(argument)->flags & ASYNC_LOW_LATENCY) != 0 ? "low latency"
                                                                                            : "usual latency");
    case TIOCGSERIAL:
        *static_cast<serial_struct*>(argument) = {};
        return 0;
    default:
        return reinterpret_cast<int (*)(int, unsigned long, ...)>(dlsym(RTLD_NEXT, "ioctl"))(descriptor, request,
                                                                                             argument);
    }
}

extern "C" int clock_gettime(clockid_t clock, timespec* time) noexcept {
    static const auto real = reinterpret_cast<int (*)(clockid_t, timespec*)>(dlsym(RTLD_NEXT, "clock_gettime"));
    const int result = real(clock, time);
    if (clock == CLOCK_REALTIME && access(fake_file("yesterday").c_str(), F_OK) == 0) {
        time->tv_sec -= 86400;
    }
    return result;
}

// NOLINTEND(readability-inconsistent-declaration-parameter-name)
