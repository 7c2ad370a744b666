#pragma once

#include "bridge/system/loop.hpp"
#include "devices/polling/agenda.hpp"

#include <vector>

namespace meterbridge {

/// Does all that is due before the loop waits, and wakes it with one timer for what is due next.
class Scheduler {
public:
    /// Something on a wire, whose deadline changes too often to be worth an alarm.
    class Wired {
    public:
        virtual TimePoint deadline() const = 0;
        virtual bool expects_input() const = 0;

        /// Reads what has come, and does what is due.
        virtual void service() = 0;

    protected:
        ~Wired() = default;
    };

    explicit Scheduler(Loop& loop);

    Agenda& agenda() { return agenda_; }

    void add(Wired& wired) { wired_.push_back(&wired); }
    void remove(Wired& wired) { std::erase(wired_, &wired); }

    /// To be called last in a callback of which there may be thousands in one turn of the loop. The wires are then
    /// seen to in between, and so are the alarms.
    void keep_up(TimePoint now);

private:
    TimePoint deadline() const;
    void do_what_is_due();

    Agenda agenda_;
    std::vector<Wired*> wired_;
    TimePoint next_look_ = never;
    Timer timer_;
    BeforeWaiting before_waiting_;
};

} // namespace meterbridge
