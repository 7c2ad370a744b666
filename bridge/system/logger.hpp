#pragma once

#include "bridge/system/background_writer.hpp"
#include "bridge/system/repeat_folder.hpp"

#include <deque>

namespace meterbridge {

/// One line an event, on stderr. It never blocks: what cannot be written is counted and dropped.
class Logger {
public:
    struct Entry {
        double time;
        std::string text;
    };

    explicit Logger(Agenda& agenda);

    // Repeats of these are folded.
    void info(std::string_view text);
    void warning(std::string_view text);

    /// For what the user asked for just now, such as a trace or the result of a reload.
    void write(std::string_view text);

    /// The same, for something that went wrong.
    void error(std::string_view text);

    /// Oldest first.
    const std::deque<Entry>& recent_faults() const { return faults_; }

private:
    void keep_fault(std::string_view text);

    BackgroundWriter writer_;
    RepeatFolder folder_;
    bool stamps_lines_;
    uint64_t dropped_ = 0;
    std::deque<Entry> faults_;
};

} // namespace meterbridge
