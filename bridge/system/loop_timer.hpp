#pragma once

#include "bridge/system/loop.hpp"
#include "devices/site/agenda.hpp"

#include <vector>

namespace meterbridge {

/// Serves a port, whose deadline changes too often to be worth an alarm.
class PortDriver {
public:
    virtual TimePoint deadline() const = 0;
    virtual bool expects_input() const = 0;

    /// Whether somebody loses whatever the deadline is missed by.
    virtual bool is_pressing() const { return false; }

    /// Reads what has come, and does what is due.
    virtual void service() = 0;

protected:
    ~PortDriver() = default;
};

/// Does all that is due before the loop waits, and wakes it with one timer for what is due next.
class LoopTimer {
public:
    explicit LoopTimer(Loop& loop);

    Agenda& agenda() { return agenda_; }

    void add(PortDriver& driver) { drivers_.push_back(&driver); }
    void remove(PortDriver& driver) { std::erase(drivers_, &driver); }

    /// To be called last in a callback of which there may be thousands in one turn of the loop. The ports are then
    /// seen to in between, and so are the alarms.
    void keep_up(TimePoint now);

private:
    TimePoint deadline() const;
    void do_what_is_due();
    void prepare_to_wait();

    Agenda agenda_;
    std::vector<PortDriver*> drivers_;
    TimePoint next_look_ = never;
    Timer timer_;
    Spin spin_;
    BeforeWaiting before_waiting_;
};

} // namespace meterbridge
