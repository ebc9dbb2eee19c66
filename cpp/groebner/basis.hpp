// A growing set of lattice vectors with entries of type T, and reduction by it.
#pragma once

#include <limits>
#include <span>
#include <stdexcept>

#include "common/checked.hpp"
#include "groebner/completion.hpp"
#include "groebner/index.hpp"

namespace toricopt::groebner {

template <class T> struct alignas(32) Lanes {
    static constexpr std::size_t size = 32 / sizeof(T);
    // Entries stay within this, so that one addition or subtraction cannot wrap.
    static constexpr T most = std::numeric_limits<T>::max() / 2;
    using Values [[gnu::vector_size(32)]] = T;
    Values values{};

    bool any() const {
        const auto words = reinterpret_cast<Block::Half>(values);
        return words[0] | words[1] | words[2] | words[3];
    }
    static T fitted(std::int64_t value) {
        if (value > most || value < -most) overflow();
        return static_cast<T>(value);
    }
};

// A stored vector. `extras` holds its costs, then its carried entries.
template <class T> struct Move {
    const Lanes<T>* lanes;
    const std::int64_t* extras;
};

template <class T> class MoveList {
  public:
    MoveList(std::size_t width, std::size_t extra_count) : width_(width), extra_count_(extra_count) {}

    std::size_t size() const { return size_; }
    Move<T> operator[](std::size_t index) const {
        return {lanes_.data() + index * width_, extras_.data() + index * extra_count_};
    }
    void add(Move<T> move) {
        lanes_.insert(lanes_.end(), move.lanes, move.lanes + width_);
        extras_.insert(extras_.end(), move.extras, move.extras + extra_count_);
        ++size_;
    }
    void clear() {
        lanes_.clear();
        extras_.clear();
        size_ = 0;
    }

  private:
    std::size_t width_, extra_count_, size_ = 0;
    std::vector<Lanes<T>> lanes_;
    Vector extras_;
};

// One thread's vector under reduction. Most end as zero, so the carried entries are brought up to date
// only on demand: they are `sign` times the sum of the stored ones and the steps in `trail`.
template <class T> struct alignas(64) Work {
    struct Step {
        std::size_t element;
        std::int64_t factor;
    };
    std::vector<Lanes<T>> lanes;
    Vector extras;
    std::vector<Step> trail;
    int sign = 1;
    MonomialIndex::Slices slices;

    T* entries() { return reinterpret_cast<T*>(lanes.data()); }
    const T* entries() const { return reinterpret_cast<const T*>(lanes.data()); }
    Move<T> move() const { return {lanes.data(), extras.data()}; }
};

template <class T> class Basis {
  public:
    static constexpr std::size_t none = -1;
    struct Power {
        std::uint32_t variable;
        T exponent;
    };

    Basis(const Setting& setting, const Control& control)
        : setting_(setting), control_(control), variables_(setting.variables.size()),
          cost_count_(setting.costs.rows), width_((variables_ + Lanes<T>::size - 1) / Lanes<T>::size),
          extra_count_(cost_count_ + setting.costs.columns - variables_), elements_(empty_list()),
          leads_(variables_), tails_(variables_), bounded_(blank()) {
        for (std::size_t j = 0; j < variables_; ++j) bounded_.entries()[j] = setting.bounded[j] ? -1 : 0;
    }

    std::size_t size() const { return leads_.size(); }
    const T* entries(std::size_t element) const { return reinterpret_cast<const T*>(lanes(element)); }
    std::span<const Power> lead(std::size_t element) const {
        return {powers_.data() + starts_[element], powers_.data() + starts_[element + 1]};
    }
    const MonomialIndex& leads() const { return leads_; }
    const MonomialIndex& bounded_tails() const { return tails_; }  // supports only
    void retire(std::size_t element) { leads_.retire(element); }

    Move<T> operator[](std::size_t element) const { return elements_[element]; }
    MoveList<T> empty_list() const { return {width_, extra_count_}; }
    Work<T> blank() const { return {std::vector<Lanes<T>>(width_), Vector(extra_count_), {}, 1, {}}; }

    // Of the positive (side 1) or negative (side -1) part.
    template <int side = 1> double degree(const T* entries) const {
        double sum = 0;
        for (std::size_t j = 0; j < variables_; ++j)
            sum += setting_.schedule[j] * static_cast<double>(std::max<std::int64_t>(side * entries[j], 0));
        return sum;
    }

    void add(const Work<T>& work) {
        const T* entries = work.entries();
        elements_.add(work.move());
        for (std::uint32_t j = 0; j < variables_; ++j)
            if (entries[j] > 0) powers_.push_back({j, entries[j]});
        if (powers_.size() == starts_.back()) throw std::logic_error("the term order is no well-order");
        starts_.push_back(powers_.size());
        leads_.add([&](std::size_t j) { return entries[j]; });
        tails_.add([&](std::size_t j) { return int{entries[j] < 0 && setting_.bounded[j]}; });
    }

    void load(Work<T>& work, Move<T> move) const {
        std::copy_n(move.lanes, width_, work.lanes.data());
        std::copy_n(move.extras, extra_count_, work.extras.data());
        work.trail.clear();
        work.sign = 1;
    }

    void load_difference(Work<T>& work, std::size_t first, std::size_t second) const {
        std::copy_n(lanes(first), width_, work.lanes.data());
        std::copy_n(extras(first), cost_count_, work.extras.data());
        std::fill(work.extras.begin() + cost_count_, work.extras.end(), 0);
        work.trail.assign(1, {first, 1});
        work.sign = 1;
        add_multiple(work, second, -1);
    }

    // Brings the carried entries up to date.
    void settle(Work<T>& work) const {
        for (std::size_t k = cost_count_; k < extra_count_; ++k) {
            std::int64_t sum = work.extras[k];
            for (const auto& step : work.trail)
                sum = checked_add(sum, checked_mul(step.factor, extras(step.element)[k]));
            work.extras[k] = checked_mul<std::int64_t>(sum, work.sign);
        }
        work.trail.clear();
        work.sign = 1;
    }

    // Turns the vector so that its positive part leads. False if it is zero.
    bool orient(Work<T>& work) const {
        std::int64_t decider = 0;
        for (std::size_t k = 0; k < cost_count_ && !decider; ++k) decider = work.extras[k];
        for (std::size_t j = 0; j < variables_ && !decider; ++j) decider = -work.entries()[j];
        if (decider < 0) {
            for (auto& part : work.lanes) part.values = -part.values;
            for (std::size_t k = 0; k < cost_count_; ++k)
                work.extras[k] = checked_sub<std::int64_t>(0, work.extras[k]);
            work.sign = -work.sign;
        }
        return decider != 0;
    }

    // Reduces both terms, given that no element before `first` divides either. False if nothing
    // is left that the basis needs.
    bool reduce(Work<T>& work, std::size_t first = 0) const {
        for (unsigned steps = 1;; ++steps) {
            if (!orient(work)) return false;
            const std::size_t element = reducer<1>(work, first, steps);
            if (element == none) break;
            if (cancels<1>(work, element)) return false;
            add_multiple(work, element, -times<1>(work, element));
            first = 0;
        }
        return reduce_tail(work, first);
    }

    bool reduce_tail(Work<T>& work, std::size_t first) const {
        for (unsigned steps = 1;; ++steps) {
            const std::size_t element = reducer<-1>(work, first, steps);
            if (element == none) return true;
            if (cancels<-1>(work, element)) return false;
            add_multiple(work, element, times<-1>(work, element));
            first = 0;
        }
    }

    // Whether the lead of an element in [first, end) divides the tail.
    bool has_reducible_tail(Work<T>& work, std::size_t first, std::size_t end) const {
        const T* entries = work.entries();
        const auto confirm = [&](std::size_t element) { return divides<-1>(element, work.lanes.data()); };
        return leads_.find_divisor([&](std::size_t j) { return -entries[j]; }, first, work.slices, confirm,
                                   end);
    }

    // Whether the element's lead divides the positive (side 1) or negative (side -1) part.
    template <int side> bool divides(std::size_t element, const Lanes<T>* vector) const {
        Lanes<T> excess;
        const Lanes<T>* own = lanes(element);
        for (std::size_t k = 0; k < width_; ++k)
            excess.values |=
                (own[k].values > 0) & (own[k].values > (side > 0 ? vector[k].values : -vector[k].values));
        return !excess.any();
    }

    bool divides_lcm(std::size_t element, const T* first, const T* second) const {
        Lanes<T> excess;
        const Lanes<T>* own = lanes(element);
        const auto *a = reinterpret_cast<const Lanes<T>*>(first),
                   *b = reinterpret_cast<const Lanes<T>*>(second);
        for (std::size_t k = 0; k < width_; ++k)
            excess.values |=
                (own[k].values > 0) & (own[k].values > a[k].values) & (own[k].values > b[k].values);
        return !excess.any();
    }

    const Lanes<T>* lanes(std::size_t element) const { return elements_[element].lanes; }

  private:
    const std::int64_t* extras(std::size_t element) const { return elements_[element].extras; }

    // Usually the first divisor. Two moves can alternate in tiny steps, so a long reduction
    // now and then takes the one that fits most often.
    template <int side> std::size_t reducer(Work<T>& work, std::size_t first, unsigned steps) const {
        const bool thorough = steps % 16 == 0;
        if (steps % 64 == 0) {
            control_.check();
            settle(work);
        }
        std::size_t best = none;
        std::int64_t most = 0;
        const T* entries = work.entries();
        leads_.find_divisor([&](std::size_t j) { return side * entries[j]; }, first, work.slices,
                            [&](std::size_t element) {
                                if (!divides<side>(element, work.lanes.data())) return false;
                                const std::int64_t count = thorough ? times<side>(work, element) : 1;
                                if (count > most) {
                                    most = count;
                                    best = element;
                                }
                                return !thorough;
                            });
        return best;
    }

    template <int side> std::int64_t times(const Work<T>& work, std::size_t element) const {
        T count = Lanes<T>::most;
        for (const auto [variable, exponent] : lead(element)) {
            const T available = static_cast<T>(side * work.entries()[variable]);
            if (available < 2 * exponent) return 1;
            count = std::min(count, static_cast<T>(available / exponent));
        }
        return count;
    }

    // Whether reducing one term makes it share a bounded variable with the other.
    template <int side> bool cancels(const Work<T>& work, std::size_t element) const {
        Lanes<T> shared;
        const Lanes<T>* own = lanes(element);
        for (std::size_t k = 0; k < width_; ++k)
            shared.values |= (own[k].values < 0) & bounded_.lanes[k].values &
                             (side > 0 ? work.lanes[k].values < 0 : work.lanes[k].values > 0);
        return shared.any();
    }

    void add_multiple(Work<T>& work, std::size_t element, std::int64_t factor) const {
        if (factor == 1 || factor == -1) {
            constexpr T most = Lanes<T>::most, least = -most;
            Lanes<T> outside;
            const Lanes<T>* own = lanes(element);
            for (std::size_t k = 0; k < width_; ++k) {
                auto& values = work.lanes[k].values;
                values = factor > 0 ? values + own[k].values : values - own[k].values;
                outside.values |= (values > most) | (values < least);
            }
            if (outside.any()) overflow();
        } else {
            for (std::size_t j = 0; j < variables_; ++j) {
                const std::int64_t change = checked_mul<std::int64_t>(factor, entries(element)[j]);
                work.entries()[j] = Lanes<T>::fitted(checked_add<std::int64_t>(work.entries()[j], change));
            }
        }
        for (std::size_t k = 0; k < cost_count_; ++k)
            work.extras[k] = checked_add(work.extras[k], checked_mul(factor, extras(element)[k]));
        work.trail.push_back({element, factor * work.sign});
    }

    const Setting& setting_;
    const Control& control_;
    std::size_t variables_, cost_count_, width_, extra_count_;
    MoveList<T> elements_;
    std::vector<Power> powers_;
    std::vector<std::size_t> starts_{0};
    MonomialIndex leads_, tails_;
    Work<T> bounded_;
};

}  // namespace toricopt::groebner
