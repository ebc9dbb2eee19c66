// The integer points of a polytope, found by slicing along its last coordinate first.
#pragma once

#include "counting/frontier.hpp"
#include "counting/slices.hpp"

namespace toricopt {

class Enumeration {
  public:
    // Needs dimension >= 1. If it `lists`, it runs on one thread, so that the order is always the same.
    Enumeration(std::size_t dimension, const Forms& inequalities, bool lists, const Control& control)
        : lists_(lists), counts_(lists ? 1 : control.threads()) {
        Worker<Node> worker{0, Meter(control)};
        if (auto vertex = first_vertex(dimension, inequalities, coordinate_forms(dimension), worker.meter))
            visit(std::move(*vertex), {}, 1, worker);
        frontier_.adopt(worker);
    }

    bool advance(double seconds, const Control& control) {
        const int threads = std::min(control.threads(), static_cast<int>(counts_.size()));
        return frontier_.advance(control, threads, seconds, [&](Worker<Node>& worker) { step(worker); });
    }

    double progress() const { return frontier_.progress(); }

    // The points found so far.
    Integer count() const {
        Integer total;
        for (const Tally& tally : counts_) total += tally.points;
        return total;
    }

    // The runs of points found since the last call: each is a length and then the first point, from
    // which the first coordinate steps up.
    Forms take_runs() { return std::exchange(runs_, {}); }

  private:
    struct Node {
        Slices slices;
        Integers fixed;  // the later coordinates, when listing
        double share;    // of the whole search, for each slice
    };
    struct alignas(64) Tally {
        Integer points;
    };

    void step(Worker<Node>& worker) {
        Node& node = worker.stack.back();
        Integers fixed = node.fixed;
        if (lists_) fixed.insert(fixed.begin(), node.slices.next_value());
        const double share = node.share;
        Dictionary slice = node.slices.take(worker.meter);
        if (node.slices.done()) worker.stack.pop_back();
        visit(std::move(slice), std::move(fixed), share, worker);
    }

    void visit(Dictionary vertex, Integers fixed, double share, Worker<Node>& worker) {
        Slices slices(std::move(vertex), worker.meter);
        const Integer size = slices.remaining();
        if (size && slices.dimension() > 1) {
            worker.stack.push_back({std::move(slices), std::move(fixed), share / size.approximate<double>()});
            return;
        }
        worker.settled += share;
        counts_[worker.index].points += size;
        if (lists_ && size) {
            fixed.insert(fixed.begin(), {size, slices.next_value()});
            runs_.push_back(std::move(fixed));
        }
    }

    bool lists_;
    std::vector<Tally> counts_;
    Forms runs_;
    Frontier<Node> frontier_;
};

}  // namespace toricopt
