#pragma once

#include "devices/gateway/routes.hpp"
#include "devices/registers/played_meter.hpp"
#include "devices/sources/sources.hpp"
#include "devices/units/unit.hpp"

namespace meterbridge {

/// A site's units, and which of them each id leads to. The one place that knows all kinds of unit.
class UnitDirectory {
public:
    /// What clients have written to emulations, by unit and profile. It lasts through a reload that keeps both.
    using Written = std::map<std::pair<uint8_t, std::string>, WrittenRegisters>;

    /// All must outlive it. `sources` are by device.
    UnitDirectory(const SiteConfig& site, std::span<const Sources> sources, Written& written);

    /// Nothing if no route leads anywhere. `only_line` is the listener's own, if it has one.
    Unit* find(std::optional<size_t> only_line, uint8_t id);

private:
    struct View {
        Routes routes;
        std::array<Unit*, 256> units{}; ///< each is made when it is first asked for
    };

    Unit* unit_for(const Route& route, std::optional<size_t> only_line, uint8_t id);
    std::unique_ptr<Unit> make(const Route& route, std::optional<size_t> only_line, uint8_t id) const;

    const SiteConfig& site_;
    std::span<const Sources> sources_;
    Written& written_;
    std::map<std::optional<size_t>, View> views_;
    std::map<std::tuple<Route::Kind, size_t, uint8_t>, std::unique_ptr<Unit>> units_;
};

} // namespace meterbridge
