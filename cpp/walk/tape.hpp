// Expressions evaluated in interval arithmetic, at a point or over a box.
//
// A node below a mean holds one interval for each outcome. Setting a variable marks the nodes above it,
// and only those are evaluated again. A formula is [1, 1], [0, 0] or, if undecided, [0, 1].
#pragma once

#include <vector>

#include "walk/interval.hpp"

namespace toricopt::walk {

// How far a point is from meeting a condition, for ordering the search.
struct Violation {
    double distance;   // by how much the bound is missed
    double closeness;  // in (0, 1]: the smaller of value and bound over the larger
};

// Nodes 0 to width - 1 are the variables. The methods that add a node return its number. Coefficients,
// bases, weights and samples are the nearest doubles to exact numbers, and zero or within 1e-60 to 1e60.
class Tape {
  public:
    explicit Tape(std::size_t width);

    int constant(double low, double high);
    int samples(std::vector<double> values);
    // constant + the sum of coefficient * child, times the node of samples `scale` where that is not -1.
    int sum(const std::vector<int>& children, const std::vector<double>& coefficients,
            const std::vector<int>& scales, double constant);
    int product(const std::vector<int>& children);
    int power(int child, std::uint64_t exponent);
    int exponential(double base, int child);  // the base is not zero, and the child takes whole values
    int extremum(const std::vector<int>& children, bool greatest);
    // True strictly inside the two ends, false strictly outside. Rounding is monotone, so both verdicts
    // hold for the exact ends as well.
    int between(int child, double low, double high);
    int mean(int child, std::vector<double> weights);
    void mark_whole(int node) { nodes_.at(node).is_whole = true; }

    void set(std::size_t variable, Interval range) {
        if (range == Interval{lows_[variable], highs_[variable]}) return;
        lows_[variable] = range.low;
        highs_[variable] = range.high;
        invalidate_parents(variable);
    }

    // Of a node that is not below a mean.
    Interval value(int node) {
        refresh(node);
        return at(nodes_[node], 0);
    }

    // Of a condition whose value is false or undecided.
    Violation violation(int condition) const;

    std::size_t width() const { return width_; }

  private:
    enum class Kind { leaf, sum, product, power, exponential, least, greatest, between, mean };

    struct Term {
        int child;
        double coefficient = 1;
        int scale = -1;
    };

    struct Node {
        Kind kind = Kind::leaf;
        bool is_stale = false, is_whole = false;
        std::size_t offset = 0, size = 1;  // in lows_ and highs_
        std::vector<Term> terms = {};
        std::vector<int> parents = {};
        Interval ends = {0, 0};            // of `between`; the range of samples
        double number = 0;                 // the constant of a sum, or a base
        std::uint64_t exponent = 0;
        std::vector<double> data = {};     // samples, or the weights of a mean
        std::vector<Interval> powers = {};  // of a base
    };

    Interval at(const Node& node, std::size_t outcome) const {
        const std::size_t place = node.offset + (node.size == 1 ? 0 : outcome);
        return {lows_[place], highs_[place]};
    }

    void refresh(int node) {
        if (nodes_[node].is_stale) evaluate(nodes_[node]);
    }

    int add(Node node, const std::vector<int>& children);
    void invalidate_parents(std::size_t node);
    void evaluate(Node& node);
    Interval evaluate_at(const Node& node, std::size_t outcome) const;
    Interval sum_at(const Node& node, std::size_t outcome) const;
    Interval mean_of(const Node& node) const;
    Interval exponential_of(const Node& node, Interval exponent) const;
    bool sum_over_outcomes(const Node& node);
    void between_over_outcomes(const Node& node);

    std::size_t width_;
    std::vector<Node> nodes_;
    std::vector<double> lows_, highs_;
};

}  // namespace toricopt::walk
