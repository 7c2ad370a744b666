#include "devices/sources/computed_source.hpp"

#include "devices/sources/summation.hpp"

#include <algorithm>
#include <limits>
#include <set>

namespace meterbridge {

ComputedSource::ComputedSource(std::vector<Operand> operands, ProfilePtr profile, TimePoint now)
    : operands_(std::move(operands)), profile_(std::move(profile)), outdated_at_(now) {
    sample_.values.assign(sample_quantities.size(), absent);
    for (const Operand& operand : operands_) {
        if (const auto* sum = dynamic_cast<const ComputedSource*>(operand.source)) {
            meters_.insert(meters_.end(), sum->meters_.begin(), sum->meters_.end());
        } else {
            meters_.push_back(operand.source);
        }
    }
    std::sort(meters_.begin(), meters_.end(), std::less<>());
    meters_.erase(std::unique(meters_.begin(), meters_.end()), meters_.end());
    awaited_ = meters_.size();
    is_awaited_.assign(awaited_, true);
    // The sums among the operands have subscribed already, so they hear of a sample before this one does.
    for (size_t meter = 0; meter < meters_.size(); ++meter) {
        meters_[meter]->subscribe([this, meter](TimePoint time) { on_sample_of(meter, time); });
    }
}

void ComputedSource::continue_from(const ComputedSource& earlier, bool has_same_terms) {
    samples_heard_ = earlier.samples_heard_;
    const auto has_sample = [](const Operand& operand) { return operand.source->sampled_at().has_value(); };
    if (has_same_terms && std::all_of(operands_.begin(), operands_.end(), has_sample)) {
        sample_ = earlier.sample_;
        sampled_at_ = earlier.sampled_at_;
    }
}

DeviceState ComputedSource::state(TimePoint now) const {
    DeviceState worst = DeviceState::online;
    for (const SampleSource* meter : meters_) {
        const DeviceState state = meter->state(now);
        if (state == DeviceState::offline) {
            return state;
        }
        worst = state == DeviceState::online ? worst : state;
    }
    return worst;
}

Validity ComputedSource::validity(TimePoint now) const {
    Validity worst = Validity::fresh;
    for (const SampleSource* meter : meters_) {
        const Validity validity = meter->validity(now);
        // A meter that holds its sample while it is away may call it overwritten.
        if (validity == Validity::stale ||
            (validity == Validity::overwritten && meter->state(now) != DeviceState::online)) {
            return Validity::stale;
        }
        worst = validity == Validity::fresh ? worst : validity;
    }
    return worst;
}

const Sample& ComputedSource::sample() const {
    bring_up_to_date();
    return sample_;
}

std::optional<TimePoint> ComputedSource::sampled_at() const {
    bring_up_to_date();
    return sampled_at_;
}

void ComputedSource::on_sample_of(size_t meter, TimePoint now) {
    outdated_at_ = now;
    ++samples_heard_;
    awaited_ -= is_awaited_[meter] ? 1U : 0U;
    is_awaited_[meter] = false;
    if (awaited_ == 0 && has_fresh_sample(now)) {
        awaited_ = meters_.size();
        is_awaited_.assign(awaited_, true);
        bring_up_to_date();
        announce_sample(now);
    }
}

void ComputedSource::bring_up_to_date() const {
    if (!outdated_at_ || !has_fresh_sample(*outdated_at_)) {
        return;
    }
    outdated_at_.reset();
    Summation sum;
    UnixTime oldest_stamp = std::numeric_limits<UnixTime>::max();
    TimePoint oldest = never;
    for (const auto& [source, is_subtracted] : operands_) {
        const Sample& term = source->sample();
        sum.add(term.values, term.wiring, is_subtracted);
        oldest_stamp = std::min(oldest_stamp, term.time);
        oldest = std::min(oldest, source->sampled_at().value_or(never));
    }
    sampled_at_ = oldest;
    sample_.time = oldest_stamp;
    sample_.sequence = samples_heard_;
    sample_.values = sum.result();
    for (size_t quantity = 0; quantity < sample_.values.size(); ++quantity) {
        if (!profile_->quantities[quantity].is_computed) {
            sample_.values[quantity] = absent;
        }
    }
    note_what_is_awaited();
}

/// What a term lacks only for now, the sum lacks only for now.
void ComputedSource::note_what_is_awaited() const {
    std::set<size_t> of_terms;
    bool has_partial_term = false;
    for (const Operand& operand : operands_) {
        const Sample& term = operand.source->sample();
        of_terms.insert(term.awaited.begin(), term.awaited.end());
        has_partial_term = has_partial_term || term.is_partial;
    }
    sample_.awaited.clear();
    for (size_t quantity = 0; !of_terms.empty() && quantity < sample_.values.size(); ++quantity) {
        const std::vector<size_t> inputs = inputs_of_sum(quantity, true);
        const bool lacks_an_input =
            std::any_of(inputs.begin(), inputs.end(), [&](size_t input) { return of_terms.contains(input); });
        if (lacks_an_input && profile_->quantities[quantity].is_computed && is_absent(sample_.values[quantity])) {
            sample_.awaited.push_back(quantity);
        }
    }
    sample_.is_partial = has_partial_term && !sample_.awaited.empty();
}

} // namespace meterbridge
