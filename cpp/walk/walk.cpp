#include "walk/walk.hpp"

#include <ranges>
#include <set>

#include "common/checked.hpp"

namespace toricopt::walk {
namespace {

constexpr double seconds_per_advance = 0.01;
// A search that stores this many points goes on depth first even with no solution to bound it.
constexpr std::size_t most_stored = 4'000'000;

double cost_after(double cost, const Move& move) { return integer_below(cost + move.cost); }

bool is_at_most(const std::vector<double>& values, const std::vector<double>& others) {
    return std::ranges::equal(values, others, std::less_equal<>());
}

}  // namespace

Walk::Walk(const Tape& tape, std::vector<int> conditions, std::vector<int> objectives, bool keeps_ties,
           std::vector<std::vector<Move>> blocks, Vector start, double cost, Order order,
           std::uint64_t switch_after, bool is_finite)
    : at_point_(tape), over_box_(tape), conditions_(std::move(conditions)),
      objectives_(std::move(objectives)), keeps_ties_(keeps_ties), is_finite_(is_finite),
      point_(std::move(start)), order_(std::move(order)), switch_after_(switch_after),
      least_values_(objectives_.size()) {
    const int width = static_cast<int>(tape.width());
    for (int variable = 0; variable < width; ++variable) ranges_.push_back(over_box_.value(variable));
    box_ = ranges_;
    for (auto& moves : blocks) {
        Block block{std::move(moves)};
        std::set<int> raised, lowered;
        bool has_unit_steps = true;
        for (std::size_t move = 0; move < block.moves.size(); ++move) {
            costs_always_rise_ &= block.moves[move].cost > 0;
            for (const auto& [coordinate, change] : block.moves[move].step) {
                if (coordinate >= width) continue;
                (change > 0 ? raised : lowered).insert(coordinate);
                has_unit_steps &= change == 1 || change == -1;
            }
            if (leads_to_child(block, move)) block.first_moves.push_back(move);
        }
        std::ranges::set_union(raised, lowered, std::back_inserter(block.variables));
        std::ranges::set_difference(raised, lowered, std::back_inserter(block.rising));
        std::ranges::set_difference(lowered, raised, std::back_inserter(block.falling));
        block.is_line = has_unit_steps && block.variables.size() == 1;
        if (!block.first_moves.empty()) blocks_.push_back(std::move(block));
    }
    // Then the blocks that a budget can still move are the first few.
    std::ranges::stable_sort(blocks_, {}, [](const Block& block) { return block.first_move().cost; });
    nodes_.push_back({0, 0, static_cast<int>(blocks_.size()), 0, cost});
    fresh_.push_back(0);
}

void Walk::bound(std::vector<std::vector<double>> front, double cap) {
    front_ = std::move(front);
    cap_ = std::min(cap_, cap);
    if (!front_.empty()) order_.improved(cap_);
}

void Walk::accept() {
    const std::vector<double>& values = candidate_values_;
    std::erase_if(front_, [&](const std::vector<double>& known) { return is_at_most(values, known); });
    front_.push_back(values);
    if (has_only_cost()) cap_ = std::min(cap_, keeps_ties_ ? values[0] : values[0] - 1);
    order_.improved(cap_);
}

std::optional<Candidate> Walk::advance(const Control& control) {
    const double end = now() + seconds_per_advance;
    for (unsigned steps = 0; !is_over(); ++steps) {
        if (steps % 32 == 31) {
            control.check();
            if (now() > end) break;
        }
        if (fresh_.empty()) {
            is_depth_first_ = is_depth_first_ || should_switch();
            expand(order_.pop());
            continue;
        }
        const std::uint32_t index = fresh_.back();
        fresh_.pop_back();
        if (auto candidate = visit(index)) return candidate;
    }
    return std::nullopt;
}

bool Walk::should_switch() const {
    const bool ends = is_finite_ || (costs_always_rise_ && cap_ < infinity);
    const bool is_due = !front_.empty() || nodes_.size() >= most_stored;
    return switch_after_ != 0 && visited_ >= switch_after_ && ends && is_due;
}

bool Walk::within(const std::vector<Range>& ranges) const {
    for (const auto& [coordinate, least, most] : ranges)
        if (point_[coordinate] < least || point_[coordinate] > most) return false;
    return true;
}

void Walk::shift(const Move& move, std::int64_t sign) {
    for (const auto& [coordinate, change] : move.step)
        point_[coordinate] = checked_add(point_[coordinate], checked_mul(sign, change));
}

bool Walk::leads_to_child(const Block& block, int move) {
    if (!within(block.moves[move].leaves)) return false;
    shift(block.moves[move], 1);
    int first = 0;
    while (first <= move && !within(block.moves[first].improves)) ++first;
    shift(block.moves[move], -1);
    return first == move;
}

// Up to the nearest common ancestor, and down from there.
void Walk::go_to(std::uint32_t target) {
    std::uint32_t here = current_, there = target;
    path_.clear();
    while (here != there) {
        if (const Node& node = nodes_[here]; node.depth >= nodes_[there].depth) {
            shift(blocks_[node.block].moves[node.move], -1);
            here = node.parent;
        } else {
            path_.push_back(there);
            there = nodes_[there].parent;
        }
    }
    for (auto step = path_.rbegin(); step != path_.rend(); ++step)
        shift(blocks_[nodes_[*step].block].moves[nodes_[*step].move], 1);
    current_ = target;
}

// How many of the blocks before the node's own can move within the cap.
int Walk::open_blocks(const Node& node) const {
    auto can_move = [&](const Block& block) { return cost_after(node.cost, block.first_move()) <= cap_; };
    const auto end = std::partition_point(blocks_.begin(), blocks_.begin() + node.block, can_move);
    return static_cast<int>(end - blocks_.begin());
}

bool Walk::is_dominated(Tape& tape, double cost) {
    if (front_.empty()) return false;
    for (std::size_t index = 0; index < objectives_.size(); ++index)
        least_values_[index] = objectives_[index] < 0 ? cost : tape.value(objectives_[index]).low;
    return std::ranges::any_of(front_, [&](const std::vector<double>& known) {
        return is_at_most(known, least_values_) && !(keeps_ties_ && known == least_values_);
    });
}

// Whether no wanted point differs from the current one only in the first `open` blocks, or also in its own.
bool Walk::box_is_hopeless(const Node& node, int open, bool own_block_moves) {
    for (std::size_t variable = 0; variable < box_.size(); ++variable)
        box_[variable] = enclosure(point_[variable]);
    auto release = [&](const Block& block) {
        for (const int variable : block.variables) box_[variable] = ranges_[variable];
        for (const int variable : block.rising) box_[variable].low = enclosure(point_[variable]).low;
        for (const int variable : block.falling) box_[variable].high = enclosure(point_[variable]).high;
    };
    for (int block = 0; block < open; ++block) release(blocks_[block]);
    if (own_block_moves) {
        const Block& own = blocks_[node.block];
        release(own);
        for (const auto& [coordinate, change] : own.moves[node.move].step) {
            if (!own.is_line || coordinate != own.variables[0]) continue;
            if (change > 0) box_[coordinate].low = enclosure(point_[coordinate]).low;
            else box_[coordinate].high = enclosure(point_[coordinate]).high;
        }
    }
    for (std::size_t variable = 0; variable < box_.size(); ++variable) {
        if (box_[variable].low > box_[variable].high) return true;
        over_box_.set(variable, box_[variable]);
    }
    auto fails = [&](int condition) { return over_box_.value(condition).high == 0; };
    return std::ranges::any_of(conditions_, fails) || is_dominated(over_box_, node.cost);
}

// Evaluates the conditions at the current point, and measures their violation if the order needs it.
std::optional<Candidate> Walk::judge(const Node& node, double& excess) {
    const Penalty penalty = is_depth_first_ ? Penalty::none : order_.penalty();
    for (std::size_t variable = 0; variable < box_.size(); ++variable)
        at_point_.set(variable, enclosure(point_[variable]));
    std::vector<int> undecided;
    bool fails = false;
    double closeness = 1;
    for (std::size_t index = 0; index < conditions_.size(); ++index) {
        const Interval truth = at_point_.value(conditions_[index]);
        if (truth.low == 1) continue;
        if (truth.high == 0) fails = true;
        else undecided.push_back(index);
        if (penalty == Penalty::none && fails) return std::nullopt;
        if (penalty == Penalty::none) continue;
        const Violation violation = at_point_.violation(conditions_[index]);
        excess += violation.distance * (penalty == Penalty::adaptive ? violation.distance : 1);
        closeness *= violation.closeness;
    }
    if (penalty == Penalty::adaptive) excess = std::sqrt(excess);
    if (penalty == Penalty::t1 && closeness < 1) excess = 1 - std::pow(closeness, 1.0 / conditions_.size());
    if (fails || is_dominated(at_point_, node.cost)) return std::nullopt;
    // Below 2^52 no cost on the way here was rounded, since costs only rise.
    const bool is_exact = nodes_[0].cost > -exact_integers / 2 && node.cost < exact_integers / 2;
    const double cost = is_exact ? node.cost : infinity;
    candidate_values_.clear();
    for (const int objective : objectives_)
        candidate_values_.push_back(objective >= 0 ? at_point_.value(objective).high : cost);
    return Candidate{Vector(point_.begin(), point_.begin() + box_.size()), std::move(undecided)};
}

std::optional<Candidate> Walk::visit(std::uint32_t index) {
    if (nodes_[index].cost > cap_) return std::nullopt;
    ++visited_;
    go_to(index);
    if (is_depth_first_) nodes_.resize(index + 1);  // the later nodes and their subtrees are done
    Node& node = nodes_[index];
    const int open = open_blocks(node);
    node.opens_earlier_blocks = open > 0 && !box_is_hopeless(node, open, false);
    std::optional<Candidate> candidate;
    double excess = 0;
    const bool needs_penalty = !is_depth_first_ && order_.penalty() != Penalty::none;
    if (open == 0 || node.opens_earlier_blocks || needs_penalty) candidate = judge(node, excess);

    if (!node.opens_earlier_blocks) {
        if (index == 0) return candidate;
        const Block& own = blocks_[node.block];
        if (cost_after(node.cost, own.moves[0]) > cap_) return candidate;
        // Otherwise an ancestor has tried this very box.
        const bool is_news = own.is_line || !own.rising.empty() || !own.falling.empty() || !has_only_cost();
        if (!candidate && is_news && box_is_hopeless(node, open, true)) return candidate;
    }
    if (is_depth_first_) expand(index);
    else order_.push(index, node.cost, node.depth, excess);
    return candidate;
}

// The cheapest child of the first block is visited first.
void Walk::expand(std::uint32_t index) {
    const Node node = nodes_[index];
    if (node.cost > cap_) return;
    go_to(index);
    auto add_child = [&](int block, int move) {
        const double cost = cost_after(node.cost, blocks_[block].moves[move]);
        if (cost > cap_) return;
        if (nodes_.size() == std::numeric_limits<std::uint32_t>::max()) throw std::bad_alloc();
        fresh_.push_back(nodes_.size());
        nodes_.push_back({index, node.depth + 1, block, move, cost});
    };
    if (index != 0) {
        const Block& own = blocks_[node.block];
        auto is_affordable = [&](const Move& move) { return cost_after(node.cost, move) <= cap_; };
        const auto end = std::ranges::partition_point(own.moves, is_affordable);
        for (int move = end - own.moves.begin(); move-- > 0;)
            if (leads_to_child(own, move)) add_child(node.block, move);
    }
    for (int block = node.opens_earlier_blocks ? open_blocks(node) : 0; block-- > 0;)
        for (const int move : blocks_[block].first_moves | std::views::reverse) add_child(block, move);
}

}  // namespace toricopt::walk
