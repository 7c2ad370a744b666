// Preloaded into the bridge, it counts the calls of malloc in the file that ALLOCATION_COUNTER names.

#include <fcntl.h>
#include <sys/mman.h>

#include <cstdint>
#include <cstdlib>

extern "C" void* __libc_malloc(size_t size); // NOLINT: glibc's name

extern "C" void* malloc(size_t size) noexcept {
    static const char* const path = std::getenv("ALLOCATION_COUNTER");
    static void* const counter =
        mmap(nullptr, sizeof(uint64_t), PROT_WRITE, MAP_SHARED, open(path != nullptr ? path : "", O_RDWR), 0);
    if (counter != MAP_FAILED) { // NOLINT(performance-no-int-to-ptr): the system's constant
        ++*static_cast<uint64_t*>(counter);
    }
    return __libc_malloc(size);
}
