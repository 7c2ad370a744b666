#pragma once

#include <string>

namespace meterbridge {

/// Stops just past the largest text file that is accepted. Throws std::system_error.
std::string read_text_file(const std::string& path);

/// Of a file that another names.
std::string path_beside(const std::string& other_file, const std::string& name);

/// It is removed with all that it holds.
class TemporaryFolder {
public:
    /// Throws std::runtime_error.
    TemporaryFolder();
    ~TemporaryFolder();
    TemporaryFolder(const TemporaryFolder&) = delete;
    TemporaryFolder& operator=(const TemporaryFolder&) = delete;

    const std::string& path() const { return path_; }

private:
    std::string path_;
};

} // namespace meterbridge
