// Walks test sets backwards from the optimum of the linear part (Tayur, Thomas and Natraj 1995).
//
// Every point but the optimum has a first move that improves it, and that move leads to its parent. So the
// points form a tree in which cost never falls, and no set of visited points is needed. The moves come in
// blocks over disjoint variables. Below a point reached by a move of block b, all later blocks stay as they
// are: the subtree lies in a box, and is skipped if the conditions fail throughout that box.
#pragma once

#include <optional>
#include <tuple>

#include "common/control.hpp"
#include "common/matrix.hpp"
#include "walk/order.hpp"
#include "walk/tape.hpp"

namespace toricopt::walk {

// Coordinates are the tape's variables, followed by slacks. A range is (coordinate, least, most).
using Range = std::tuple<int, std::int64_t, std::int64_t>;

struct Move {
    double cost;                                    // at most what walking it backwards adds, and >= 0
    std::vector<std::pair<int, std::int64_t>> step;  // what walking it backwards adds to the coordinates
    std::vector<Range> leaves;                       // where it can be walked backwards
    std::vector<Range> improves;                     // where it can be walked forwards
};

// A point that the intervals could not rule out, and the conditions that they left undecided there.
using Candidate = std::pair<Vector, std::vector<int>>;

class Walk {
  public:
    // `tape` has its variables set to bounds on the feasible points. An objective is a node of it, or -1
    // for the cost of the moves, which is `cost` at `start`. After `switch_after` points the walk goes on
    // depth first, in constant memory, if that is sure to end.
    Walk(const Tape& tape, std::vector<int> conditions, std::vector<int> objectives, bool keeps_ties,
         std::vector<std::vector<Move>> blocks, Vector start, double cost, Order order,
         std::uint64_t switch_after, bool is_finite);

    // From now on, skip the points that these values dominate, and the points that cost more than `cap`.
    void bound(std::vector<std::vector<double>> front, double cap);

    // The next candidate. Nothing if the walk is over, or if a few milliseconds brought none.
    std::optional<Candidate> advance(const Control& control);

    // The last candidate is feasible: skip what its values dominate, as far as their intervals show.
    void accept();

    bool is_over() const { return fresh_.empty() && order_.empty(); }
    std::uint64_t visited() const { return visited_; }

  private:
    struct Block {
        std::vector<Move> moves;  // cheapest first
        std::vector<int> variables = {}, rising = {}, falling = {};
        bool is_line = false;  // one variable in unit steps, so a walk that has set out cannot turn back
        std::vector<int> first_moves = {};  // to the children of its optimum

        const Move& first_move() const { return moves[first_moves[0]]; }
    };

    struct Node {
        std::uint32_t parent, depth;
        int block, move;
        double cost;
        bool opens_earlier_blocks = true;
    };

    bool has_only_cost() const { return objectives_.size() == 1 && objectives_[0] < 0; }
    bool within(const std::vector<Range>& ranges) const;
    void shift(const Move& move, std::int64_t sign);
    bool leads_to_child(const Block& block, int move);
    void go_to(std::uint32_t target);
    int open_blocks(const Node& node) const;
    bool is_dominated(Tape& tape, double cost);
    bool box_is_hopeless(const Node& node, int open, bool own_block_moves);
    std::optional<Candidate> judge(const Node& node, double& excess);
    std::optional<Candidate> visit(std::uint32_t index);
    void expand(std::uint32_t index);
    bool should_switch() const;

    Tape at_point_, over_box_;
    std::vector<Interval> ranges_, box_;
    std::vector<int> conditions_, objectives_;
    bool keeps_ties_, is_finite_, costs_always_rise_ = true, is_depth_first_ = false;
    std::vector<Block> blocks_;
    Vector point_;
    Order order_;
    std::uint64_t switch_after_, visited_ = 0;
    std::vector<std::vector<double>> front_;
    std::vector<double> least_values_, candidate_values_;
    double cap_ = infinity;
    std::vector<Node> nodes_;
    std::vector<std::uint32_t> fresh_, path_;
    std::uint32_t current_ = 0;
};

}  // namespace toricopt::walk
