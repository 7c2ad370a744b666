#pragma once

#include <cstdint>
#include <map>
#include <string>

namespace meterbridge {

struct SimulationPlan {
    uint64_t seed = 1;
    uint64_t transactions = 0; ///< sends on the lines
    /// Without it, the gateway is told that no reply is ever late, which is a lie.
    bool has_late_reply_rule = true;
};

struct SimulationReport {
    uint64_t transactions = 0;
    uint64_t requests = 0;
    uint64_t values_checked = 0; ///< answers with data
    uint64_t writes_acknowledged = 0;
    uint64_t serial_answers = 0;
    uint64_t faults = 0;
    double hours = 0;                           ///< of simulated time
    std::map<std::string, uint64_t> violations; ///< of the gateway's promises, by kind
    uint64_t first_violation = 0;               ///< the transactions until then

    void expect(bool holds, const char* otherwise) {
        if (!holds) {
            first_violation = violations.empty() ? transactions : first_violation;
            ++violations[otherwise];
        }
    }
};

/// Runs a whole gateway with many clients, lines and meters through random faults. The same plan gives the same run.
SimulationReport simulate_system(const SimulationPlan& plan);

} // namespace meterbridge
