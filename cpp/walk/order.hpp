// The order in which the walk expands its points: by cost, plus one of Hartillo's penalties.
// The order decides how soon a good point is found, and has no part in the proof.
#pragma once

#include <vector>

#include "walk/interval.hpp"

namespace toricopt::walk {

enum class Penalty { none, fixed, adaptive, t0, t1 };

class Order {
  public:
    // A `weight` of zero is chosen from the first point and `ceiling`, a high cost.
    // `drift` is added per move from the first point, so that endless moves of no cost cannot starve others.
    Order(Penalty penalty, double weight, double ceiling, double drift)
        : penalty_(penalty), weight_(weight), is_given_(weight > 0), ceiling_(ceiling), drift_(drift) {}

    Penalty penalty() const { return penalty_; }
    bool empty() const { return heap_.empty(); }

    // `excess` is the sum of the violations, their norm for `adaptive`, and 1 - D for `t1`.
    void push(std::uint32_t node, double cost, std::uint32_t depth, double excess) {
        if (node == 0) calibrate(cost, excess);
        if (penalty_ == Penalty::t1) excess *= std::max(1.0, std::abs(cost));
        const double base = cost + drift_ * depth;
        heap_.push_back({key(base, excess), base, excess, node});
        std::push_heap(heap_.begin(), heap_.end());
    }

    std::uint32_t pop() {
        if (++pops_ == next_review_) review();
        std::pop_heap(heap_.begin(), heap_.end());
        const std::uint32_t node = heap_.back().node;
        heap_.pop_back();
        return node;
    }

    void improved(double cost) {
        best_ = cost;
        has_improved_ = true;
    }

  private:
    struct Entry {
        double key, base, excess;
        std::uint32_t node;

        // The heap's top is the least key, and of those the oldest.
        bool operator<(const Entry& other) const {
            return key != other.key ? key > other.key : node > other.node;
        }
    };

    double key(double base, double excess) const {
        const double value = base + weight_ * excess;
        return std::isnan(value) ? base : value;
    }

    // The weight at which the first point looks as dear as a point of this cost.
    double slope(double cost) const {
        const double value = std::max(1.0, cost - first_cost_) / first_excess_;
        return std::isfinite(value) ? value : 1;
    }

    void calibrate(double cost, double excess) {
        first_cost_ = cost;
        first_excess_ = excess;
        if (penalty_ == Penalty::t1) weight_ = 1;
        if (is_given_ || penalty_ == Penalty::t1) return;
        weight_ = slope(penalty_ == Penalty::t0 ? ceiling_ : std::min(best_, ceiling_));
        // T0 shifts the weight by a power of ten to the size of the first cost.
        if (penalty_ == Penalty::t0 && cost >= 1)
            weight_ *= std::pow(10, std::floor(std::log10(cost / weight_)));
    }

    // A new weight sorts the heap anew, so reviews come at growing intervals.
    void review() {
        next_review_ += 16 + next_review_ / 4;
        const double before = weight_;
        if (penalty_ == Penalty::fixed && !is_given_ && best_ < infinity) weight_ = slope(best_);
        if (penalty_ == Penalty::adaptive) weight_ *= has_improved_ ? 0.5 : 1.5;
        has_improved_ = false;
        if (weight_ == before) return;
        for (Entry& entry : heap_) entry.key = key(entry.base, entry.excess);
        std::make_heap(heap_.begin(), heap_.end());
    }

    Penalty penalty_;
    double weight_;
    bool is_given_, has_improved_ = false;
    double ceiling_, drift_;
    double first_cost_ = 0, first_excess_ = 1, best_ = infinity;
    std::uint64_t pops_ = 0, next_review_ = 16;
    std::vector<Entry> heap_;
};

}  // namespace toricopt::walk
