#include "walk/tape.hpp"

#include "common/simd.hpp"

namespace toricopt::walk {
namespace {

constexpr int stored_powers = 32;

// The error in a floating sum of `count` products of up to three rounded numbers, whose sizes add up to
// `size`, is below (count + 5) * size * 2^-53 to first order. This bound is four times that.
double sum_error(std::size_t count, double size) {
    return size == 0 ? 0 : static_cast<double>(count + 5) * size * two_roundings + tiny;
}

// A sum that keeps the sizes of its terms, for the error bound.
struct Accumulator {
    double low = 0, high = 0, low_size = 0, high_size = 0;

    void add(double coefficient, Interval value) {
        if (coefficient == 0) return;
        const double least = coefficient * (coefficient > 0 ? value.low : value.high);
        const double most = coefficient * (coefficient > 0 ? value.high : value.low);
        low += least;
        high += most;
        low_size += std::abs(least);
        high_size += std::abs(most);
    }

    Interval result(std::size_t count) const {
        return {low_size < largest / 2 ? low - sum_error(count, low_size) : -infinity,
                high_size < largest / 2 ? high + sum_error(count, high_size) : infinity};
    }
};

Interval verdict(Interval value, Interval ends) {
    const bool inside = ((value.low > ends.low) | (ends.low == -infinity)) &
                        ((value.high < ends.high) | (ends.high == infinity));
    const bool outside = (value.high < ends.low) | (value.low > ends.high);
    return {inside ? 1.0 : 0.0, outside ? 0.0 : 1.0};
}

double size_of(Interval value) { return std::max(std::abs(value.low), std::abs(value.high)); }

}  // namespace

Tape::Tape(std::size_t width) : width_(width) {
    for (std::size_t variable = 0; variable < width; ++variable) constant(-infinity, infinity);
}

int Tape::constant(double low, double high) {
    const int number = add({}, {});
    lows_.back() = low;
    highs_.back() = high;
    return number;
}

int Tape::samples(std::vector<double> values) {
    const auto [least, most] = std::minmax_element(values.begin(), values.end());
    const int number = add({.size = values.size(), .ends = {*least, *most}, .data = values}, {});
    for (std::size_t outcome = 0; outcome < values.size(); ++outcome) {
        lows_[nodes_[number].offset + outcome] = product_below(values[outcome], 1);
        highs_[nodes_[number].offset + outcome] = product_above(values[outcome], 1);
    }
    return number;
}

int Tape::sum(const std::vector<int>& children, const std::vector<double>& coefficients,
              const std::vector<int>& scales, double constant) {
    Node node{.kind = Kind::sum, .number = constant};
    for (const int scale : scales)
        if (scale >= 0) node.size = nodes_.at(scale).size;
    const int number = add(std::move(node), children);
    for (std::size_t index = 0; index < children.size(); ++index)
        nodes_[number].terms[index] = {children[index], coefficients.at(index), scales.at(index)};
    return number;
}

int Tape::product(const std::vector<int>& children) { return add({.kind = Kind::product}, children); }

int Tape::power(int child, std::uint64_t exponent) {
    return add({.kind = Kind::power, .exponent = exponent}, {child});
}

int Tape::exponential(double base, int child) {
    Node node{.kind = Kind::exponential, .number = base};
    for (int exponent = 0; exponent < stored_powers; ++exponent)
        node.powers.push_back(whole_power(std::abs(base), exponent));
    return add(std::move(node), {child});
}

int Tape::extremum(const std::vector<int>& children, bool greatest) {
    return add({.kind = greatest ? Kind::greatest : Kind::least}, children);
}

int Tape::between(int child, double low, double high) {
    return add({.kind = Kind::between, .ends = {low, high}}, {child});
}

int Tape::mean(int child, std::vector<double> weights) {
    return add({.kind = Kind::mean, .data = std::move(weights)}, {child});
}

int Tape::add(Node node, const std::vector<int>& children) {
    const int number = static_cast<int>(nodes_.size());
    for (const int child : children) {
        node.terms.push_back({child});
        nodes_.at(child).parents.push_back(number);
        if (node.kind != Kind::mean) node.size = std::max(node.size, nodes_[child].size);
    }
    node.is_stale = node.kind != Kind::leaf;
    node.offset = lows_.size();
    lows_.resize(node.offset + node.size);
    highs_.resize(node.offset + node.size);
    nodes_.push_back(std::move(node));
    return number;
}

void Tape::invalidate_parents(std::size_t node) {
    for (const int parent : nodes_[node].parents) {
        if (nodes_[parent].is_stale) continue;
        nodes_[parent].is_stale = true;
        invalidate_parents(parent);
    }
}

void Tape::evaluate(Node& node) {
    for (const Term& term : node.terms) refresh(term.child);
    node.is_stale = false;
    if (node.size > 1 && node.kind == Kind::between) return between_over_outcomes(node);
    if (node.size > 1 && node.kind == Kind::sum)
        if (vectorized([&] { return sum_over_outcomes(node); })) return;
    for (std::size_t outcome = 0; outcome < node.size; ++outcome) {
        const Interval value = evaluate_at(node, outcome);
        lows_[node.offset + outcome] = node.is_whole ? std::ceil(value.low) : value.low;
        highs_[node.offset + outcome] = node.is_whole ? std::floor(value.high) : value.high;
    }
}

Interval Tape::evaluate_at(const Node& node, std::size_t outcome) const {
    if (node.kind == Kind::sum) return sum_at(node, outcome);
    if (node.kind == Kind::mean) return mean_of(node);
    Interval value = at(nodes_[node.terms[0].child], outcome);
    if (node.kind == Kind::between) return verdict(value, node.ends);
    if (node.kind == Kind::power) return walk::power(value, node.exponent);
    if (node.kind == Kind::exponential) return exponential_of(node, value);
    for (std::size_t index = 1; index < node.terms.size(); ++index) {
        const Interval next = at(nodes_[node.terms[index].child], outcome);
        if (node.kind == Kind::product)
            value = value * next;
        else if (node.kind == Kind::least)
            value = {std::min(value.low, next.low), std::min(value.high, next.high)};
        else
            value = {std::max(value.low, next.low), std::max(value.high, next.high)};
    }
    return value;
}

Interval Tape::sum_at(const Node& node, std::size_t outcome) const {
    Accumulator total;
    total.add(node.number, {1, 1});
    for (const Term& term : node.terms) {
        const double scale = term.scale < 0 ? 1 : nodes_[term.scale].data[outcome];
        total.add(term.coefficient * scale, at(nodes_[term.child], outcome));
    }
    return total.result(node.terms.size() + 1);
}

Interval Tape::mean_of(const Node& node) const {
    const Node& body = nodes_[node.terms[0].child];
    Accumulator total;
    for (std::size_t outcome = 0; outcome < node.data.size(); ++outcome)
        total.add(node.data[outcome], at(body, outcome));
    return total.result(node.data.size());
}

Interval Tape::exponential_of(const Node& node, Interval exponent) const {
    auto power_at = [&](double whole) {
        const bool is_stored = whole >= 0 && whole < stored_powers;
        return is_stored ? node.powers[static_cast<int>(whole)] : whole_power(std::abs(node.number), whole);
    };
    // The size of the power is monotone in the exponent, so its extremes lie at the ends.
    const Interval first = power_at(exponent.low), last = power_at(exponent.high);
    const Interval size{std::min(first.low, last.low), std::max(first.high, last.high)};
    if (node.number > 0) return size;
    if (exponent.low != exponent.high) return {-size.high, size.high};
    return std::fmod(exponent.low, 2) == 0 ? size : Interval{-size.high, -size.low};
}

// All outcomes share one error bound, which leaves plain loops. False where that would lose too much.
bool Tape::sum_over_outcomes(const Node& node) {
    const std::size_t count = node.size;
    double* __restrict low = &lows_[node.offset];
    double* __restrict high = &highs_[node.offset];
    std::fill_n(low, count, 0.0);
    std::fill_n(high, count, 0.0);
    Accumulator certain;
    certain.add(node.number, {1, 1});
    double size = 0;
    for (const Term& term : node.terms) {
        const Node& child = nodes_[term.child];
        const double factor = term.coefficient;
        if (child.size > 1) {
            if (term.scale >= 0) return false;
            const double* least = &(factor > 0 ? lows_ : highs_)[child.offset];
            const double* most = &(factor > 0 ? highs_ : lows_)[child.offset];
            double child_size = child.kind == Kind::between ? 1 : 0;
            for (std::size_t outcome = 0; child.kind != Kind::between && outcome < count; ++outcome)
                child_size = std::max(child_size, size_of(at(child, outcome)));
            size += std::abs(factor) * child_size;
            for (std::size_t outcome = 0; outcome < count; ++outcome) {
                low[outcome] += factor * least[outcome];
                high[outcome] += factor * most[outcome];
            }
        } else if (const Interval value = at(child, 0); term.scale < 0) {
            certain.add(factor, value);
        } else if (value.low != 0 || value.high != 0) {
            const Node& scale = nodes_[term.scale];
            size += std::abs(factor) * size_of(value) * size_of(scale.ends);
            const double* samples = scale.data.data();
            const double first = factor * value.low, last = factor * value.high;
            for (std::size_t outcome = 0; outcome < count; ++outcome) {
                low[outcome] += std::min(first * samples[outcome], last * samples[outcome]);
                high[outcome] += std::max(first * samples[outcome], last * samples[outcome]);
            }
        }
    }
    if (!(size < largest / 8)) return false;
    certain.low_size += size;
    certain.high_size += size;
    const Interval shift = certain.result(node.terms.size() + 2);
    for (std::size_t outcome = 0; outcome < count; ++outcome) {
        low[outcome] += shift.low;
        high[outcome] += shift.high;
    }
    for (std::size_t outcome = 0; node.is_whole && outcome < count; ++outcome) {
        low[outcome] = std::ceil(low[outcome]);
        high[outcome] = std::floor(high[outcome]);
    }
    return true;
}

void Tape::between_over_outcomes(const Node& node) {
    vectorized([&] {
        const std::size_t source = nodes_[node.terms[0].child].offset, count = node.size;
        const double *least = &lows_[source], *most = &highs_[source];
        double* __restrict low = &lows_[node.offset];
        double* __restrict high = &highs_[node.offset];
        const Interval ends = node.ends;
        for (std::size_t outcome = 0; outcome < count; ++outcome) {
            const Interval truth = verdict({least[outcome], most[outcome]}, ends);
            low[outcome] = truth.low;
            high[outcome] = truth.high;
        }
    });
}

Violation Tape::violation(int condition) const {
    const Node& node = nodes_[condition];
    if (node.kind != Kind::between) return {1, 0.5};
    const Interval range = at(nodes_[node.terms[0].child], 0);
    const double value = range.low / 2 + range.high / 2;
    if (!std::isfinite(value)) return {1, 0.5};
    const double bound = std::min(std::max(value, node.ends.low), node.ends.high);
    const double distance = std::abs(value - bound);
    const double smaller = value * bound > 0 ? std::min(std::abs(value), std::abs(bound)) : 0;
    return {distance, smaller > 0 ? smaller / (smaller + distance) : 1 / (2 + distance)};
}

}  // namespace toricopt::walk
