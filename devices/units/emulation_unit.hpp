#pragma once

#include "devices/registers/played_meter.hpp"
#include "devices/site/emulation_config.hpp"
#include "devices/units/unit.hpp"

namespace meterbridge {

/// One meter in the guise of another.
class EmulationUnit final : public Unit {
public:
    /// All three must outlive it.
    EmulationUnit(const EmulationConfig& config, const SampleSource& source, WrittenRegisters& written);

    Answer answer(const Pdu& request, std::any& kept, TimePoint now) override;

private:
    Answer read(const Pdu& request, TimePoint now);
    Answer write(const Pdu& request, TimePoint now);
    void follow_source();
    void note_what_is_missed(const Sample& sample);

    const EmulationConfig& config_;
    const SampleSource& source_;
    PlayedMeter meter_;
    Sample shown_;
    std::set<size_t> vitals_seen_;
    std::vector<size_t> missed_; ///< the source's quantities that are absent, but not ones that it lacks
};

} // namespace meterbridge
