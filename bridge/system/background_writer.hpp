#pragma once

#include "bridge/system/descriptor.hpp"

#include <memory>
#include <string_view>

namespace meterbridge {

/// Writes from a thread of its own, so that a blocked pipe or a slow disk holds nothing else up.
class BackgroundWriter {
public:
    enum class OnError : uint8_t {
        go_on, ///< with what is written next
        stop,  ///< for a format that a hole would spoil
    };

    BackgroundWriter(Descriptor descriptor, OnError on_error);

    /// Waits a moment for what is still unwritten.
    ~BackgroundWriter();
    BackgroundWriter(const BackgroundWriter&) = delete;
    BackgroundWriter& operator=(const BackgroundWriter&) = delete;

    /// Returns false, and takes none of it, if too much is waiting.
    bool write(std::string_view bytes);

    /// The errno of the last write that failed, or 0.
    int error() const;

private:
    struct Shared;

    std::shared_ptr<Shared> shared_;
};

} // namespace meterbridge
