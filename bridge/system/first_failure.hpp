#pragma once

#include <exception>
#include <stdexcept>

namespace meterbridge {

/// For steps that are each worth taking, whether or not the others work.
class FirstFailure {
public:
    template <typename Step>
    void attempt(const Step& step) {
        try {
            step();
        } catch (const std::runtime_error&) {
            first_ = first_ ? first_ : std::current_exception();
        }
    }

    void rethrow() const {
        if (first_) {
            std::rethrow_exception(first_);
        }
    }

private:
    std::exception_ptr first_;
};

} // namespace meterbridge
