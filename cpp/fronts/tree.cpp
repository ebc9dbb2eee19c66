// One tree serves a group of neighbouring corners. A node keeps the corners whose boxes its relaxation may
// still reach, and each certificate removes all that lie below its hyperplane. A node without corners ends.
#include "fronts/tree.hpp"

#include <cmath>
#include <deque>
#include <utility>

#include "fronts/certificate.hpp"
#include "fronts/crew.hpp"
#include "fronts/tableau.hpp"

namespace toricopt::fronts {
namespace {

double knob(const char* name, double value) { return getenv(name) ? atof(getenv(name)) : value; }

constexpr int kRipe = 1 << 30;  // the round of the corners that are not worth scouting
constexpr double kWhole = 1e-6;
constexpr std::uint64_t kEffortBetweenPolls = 2'000'000;
constexpr std::size_t kMostStackBytes = 128 << 20;

struct Branch {
    int column = -1;
    Range range{};
    bool rises = false;
    double distance = 0;  // that the relaxation's point has to move
    double depth = 0;     // the relaxation's value before it
};

struct Node {
    Tableau tableau;
    bool has_tableau = false;
    Corners corners;
    Vector target;  // the corner at which the relaxation is aimed
    std::size_t seen = 0, mark = 0, stack_bytes = 0;
    Branch branch;
};

// The mean rise of the relaxation's value for a unit of distance.
struct PseudoCost {
    double total = 0, count = 0;
};

class Searcher {
  public:
    Searcher(const Program& program, Frontier& frontier, Crew& crew, const Control& control)
        : program_(program), frontier_(frontier), crew_(crew), control_(control), domain_(program),
          workspace_(program), certificate_(program), pseudo_costs_(2 * program.width), point_(program.width) {}

    std::uint64_t run() {
        if (program_.has_empty_row || !domain_.propagate()) return 0;
        root_mark_ = domain_.mark();
        root_.build(workspace_, domain_);
        Vector last(program_.lowest_values(), program_.lowest_values() + program_.objectives);
        while (auto task = crew_.take(last)) {
            if (task->group.round < kRipe) last.assign(task->group.corners[0], task->group.corners[1]);
            else { last.assign(program_.highest_values(), program_.highest_values() + program_.objectives); last[0] = program_.lowest_values()[0]; }
            const bool cleared = take_on(*task);
            if (getenv("TR")) fprintf(stderr, "round %d size %lu cleared %d nodes %lu effort %.0f acc %lu reach %.4f depth %.4f corner %ld %ld\n", task->group.round, task->group.corners.size(), cleared, nodes_, workspace_.effort/1e6, frontier_.accepted(), reach_, -root_.depth(), task->group.corners[0][0], task->group.corners[0][1]);
            crew_.finish(task->group, cleared);
        }
        if (getenv("V")) fprintf(stderr, "lps %lu pivots %lu groups %lu given up %lu accepted %lu effort %g wasted %g scouts %lu %g reach %g\n", lps_, workspace_.pivots, groups_, given_up_, frontier_.accepted(), double(workspace_.effort), wasted_, scouts_, scouted_, reach_);
        return nodes_;
    }

  private:
    // True if the task's boxes are cleared. Otherwise they go back, for the round that the group then has.
    bool take_on(Task& task) {
        Group& group = task.group;
        domain_.undo(root_mark_);
        if (root_.age() > 1000u + 20 * program_.height) root_.build(workspace_, domain_);
        const Vector seed(group.corners[0], group.corners[1]);
        root_.aim(seed.data());
        const bool solved = root_.solve(control_) == Tableau::Outcome::optimal;
        if (!solved) root_.build(workspace_, domain_);
        if (!task.ranges.empty()) return clear(task);

        // A corner's depth is how far it lies above the relaxation's front. This plane bounds all depths.
        const double depth = solved ? -root_.depth() : 0;
        std::vector<double> weights(program_.objectives);
        if (solved) root_.multipliers(estimates_);
        for (const auto& [row, multiplier] : estimates_)
            if (solved && row >= program_.constraints) weights[row - program_.constraints] = multiplier;
        const double level = std::inner_product(weights.begin(), weights.end(), seed.begin(), -depth);

        if (group.round < kRipe && !frontier_.seeks_ties()) {
            const double start = workspace_.effort;
            const bool found = scout(seed, depth);
            scouted_ += workspace_.effort - start;
            if (!found) frontier_.extend(group, weights, level + ripe_ * reach_, SIZE_MAX);
            group.round = found ? group.round + 1 : kRipe;
            return false;
        }
        frontier_.extend(group, weights, level + rho_ * std::max(depth, reach_), group_size_);
        group.round = kRipe - 1;
        return group.corners.empty() || clear(task);
    }

    // A deep box holds many poor points, among which a search would wander. A shallow part of it holds
    // only good ones, and reduced costs fix most variables. So the part grows until it holds a point.
    bool scout(const Vector& seed, double depth) {
        const std::uint64_t found_before = found_;
        for (double reach = reach_ > 0 ? reach_ / step_ : depth / 4096; reach * ripe_ < depth; reach *= step_) {
            ++scouts_;
            Vector corner = seed;
            for (int k = 0; k < program_.objectives; ++k) {
                const double drop = (depth - reach) / workspace_.scales[program_.constraints + k];
                corner[k] -= within({0, seed[k] - program_.lowest_values()[k]}, drop + 0.5);
            }
            Corners part(program_.objectives);
            part.append(corner.data());
            start(part, frontier_.accepted());
            const std::uint64_t last_node = nodes_ + scout_nodes_;
            while (nodes_ < last_node && found_ < found_before + scout_points_ && step()) {}
            if (found_ > found_before) {
                reach_ = reach_ > 0 ? reach_ * std::pow(reach / reach_, 0.25) : reach;
                break;
            }
        }
        return found_ > found_before;
    }

    // False if new points split the group so much that its corners are better grouped afresh.
    bool clear(const Task& task) {
        ++groups_;
        const double effort = workspace_.effort;
        start(task.group.corners, task.group.seen);
        for (std::size_t column = 0; column < task.ranges.size(); ++column)
            if (domain_[column].lower != domain_[column].upper) domain_.narrow(column, task.ranges[column]);
        Corners whole = task.group.corners;
        std::size_t whole_seen = task.group.seen;
        const std::size_t most_corners = growth_ * whole.size() + extra_;
        while (step()) {
            if (nodes_ % 100000 == 0 && getenv("TR")) fprintf(stderr, "  in nodes %lu whole %lu here %lu top %lu free %lu depth %g acc %lu\n", nodes_, whole.size(), node_.corners.size(), top_, domain_.free().size(), root_.depth(), frontier_.accepted());
            if (frontier_.update(whole, whole_seen, control_) && whole.size() > most_corners) {
                ++given_up_;
                wasted_ += workspace_.effort - effort;
                return false;
            }
            if (crew_.is_hungry() && top_ > bottom_ && nodes_ % 64 == 0) give_away(task.group);
        }
        return true;
    }

    void start(const Corners& corners, std::size_t seen) {
        domain_.undo(root_mark_);
        node_.tableau.copy(root_);
        node_.corners = corners;
        node_.seen = seen;
        node_.branch = {};
        aim_at(0);
        bottom_ = top_ = 0;
    }

    // Goes on to the next node, if there is one.
    bool step() {
        ++nodes_;
        if (const auto later = process()) push(*later);
        else if (top_ > bottom_) pop();
        else return false;
        return true;
    }

    // Works on the node until it ends, or until it has become its first child; then returns the second.
    std::optional<Branch> process() {
        Tableau& tableau = node_.tableau;
        for (bool rebuilt = false, narrowed = true;;) {
            if ((workspace_.effort += 400 + 40 * domain_.free().size() + 10 * node_.corners.size()) > next_poll_) {
                crew_.poll();
                next_poll_ = workspace_.effort + kEffortBetweenPolls;
            }
            const bool changed = frontier_.update(node_.corners, node_.seen, control_);
            if (node_.corners.empty()) return {};
            if (changed && !node_.corners.contains(node_.target.data())) aim_at(node_.corners.size() - 1);
            if (narrowed && !domain_.propagate()) return {};
            if (domain_.free().empty()) {
                offer_point(false);
                return {};
            }
            if (narrowed) tableau.follow(domain_);
            tableau.aim(node_.target.data());
            const auto outcome = tableau.solve(control_);
            ++lps_;
            learn(outcome);
            tableau.multipliers(estimates_);
            certificate_.derive(estimates_, domain_);
            const bool target_holds = certificate_.slack(node_.target.data()) >= 0;
            const auto [deepest, slack] = drop_corners();
            if (node_.corners.empty()) return {};
            narrowed = certificate_.narrow(domain_, slack);
            if (!target_holds) {
                aim_at(policy_ & 1 ? shallowest_ : deepest);
                continue;
            }
            if (outcome != Tableau::Outcome::optimal || !(tableau.depth() < 1e-3)) {
                // Rounding has spoilt the tableau, or the numbers are beyond it.
                if (std::exchange(rebuilt, true)) return bisect();
                tableau.build(workspace_, domain_);
                continue;
            }
            if (narrowed) {
                if (!domain_.propagate()) return {};
                tableau.follow(domain_);
                narrowed = false;
            }
            if (policy_ & 2) aim_at(policy_ & 4 ? shallowest_ : deepest);
            bool moved = false;
            if (const auto later = branch_on_fraction(moved)) return later;
            if (moved) continue;
            if (!offer_point(true) || frontier_.seeks_ties()) return bisect();
        }
    }

    void aim_at(std::size_t corner) { node_.target.assign(node_.corners[corner], node_.corners[corner + 1]); }

    // Removes the corners that the certificate rules out. Returns the one with the most slack, and that slack.
    std::pair<std::size_t, Certificate::Wide> drop_corners() {
        std::pair<std::size_t, Certificate::Wide> deepest{0, -1};
        Certificate::Wide least = -1;
        for (std::size_t index = 0; index < node_.corners.size();) {
            const auto slack = certificate_.slack(node_.corners[index]);
            if (slack > deepest.second) deepest = {index, slack};
            if (slack >= 0 && (least < 0 || slack < least)) { least = slack; shallowest_ = index; }
            if (slack < 0) node_.corners.remove(index);
            else ++index;
        }
        return deepest;
    }

    // Offers the relaxation's point, rounded, or the only point of the domain. True if it is in the region.
    bool offer_point(bool from_tableau) {
        for (int column = 0; column < program_.width; ++column) point_[column] = domain_[column].lower;
        if (from_tableau)
            for (const auto* slots : {&node_.tableau.basic(), &node_.tableau.nonbasic()})
                for (const auto& slot : *slots)
                    if (is_variable(slot)) point_[slot.id] = within(domain_[slot.id], slot.value + 0.5);
        if (!program_.evaluate(point_, values_) || !node_.corners.contains(values_.data())) return false;
        ++found_;
        if (!from_tableau || !frontier_.seeks_ties()) frontier_.offer(values_, point_);
        // The frontier may know a better point that these corners, for their number, never heard of.
        if (!frontier_.seeks_ties()) {
            node_.corners.cut(values_.data(), program_.lowest_values(), control_);
            if (!node_.corners.empty()) aim_at(node_.corners.size() - 1);
        }
        return true;
    }

    bool is_variable(const Tableau::Slot& slot) const { return 0 <= slot.id && slot.id < program_.width; }

    static Int within(Range range, double value) {
        if (!(value > range.lower)) return range.lower;
        return value >= range.upper ? range.upper : std::clamp<Int>(value, range.lower, range.upper);
    }

    // `moved` says that propagation has cut the relaxation's point off.
    std::optional<Branch> branch_on_fraction(bool& moved) {
        const auto& basic = node_.tableau.basic();
        double best_score = -1;
        std::size_t best = 0;
        bool rises = false;
        for (std::size_t row = 1; row < basic.size(); ++row) {
            const auto& slot = basic[row];
            if (!is_variable(slot)) continue;
            const double margin = kWhole + 1e-12 * std::abs(slot.value);
            if (slot.value < slot.lower - margin || slot.value > slot.upper + margin) {
                moved = true;
                return {};
            }
            const double fraction = slot.value - static_cast<Int>(slot.value);
            if (fraction < margin || fraction > 1 - margin) continue;
            double down = 0, up = 0;
            if (w_pen_) { std::tie(down, up) = node_.tableau.penalties(row); down *= w_pen_; up *= w_pen_; }
            down = (down + w_pc_ * pseudo_cost(slot.id, false)) * fraction;
            up = (up + w_pc_ * pseudo_cost(slot.id, true)) * (1 - fraction);
            const double score = rule_ == 0 ? (down + 1e-6) * (up + 1e-6) : rule_ == 1 ? std::max(down, up) : down + up + 2 * std::min(down, up);
            if (score > best_score) {
                best_score = score;
                best = row;
                rises = up < down;
            }
        }
        if (!best) return {};
        const Int below = static_cast<Int>(basic[best].value);
        return split(basic[best].id, below, rises, basic[best].value - below);
    }

    // For want of a fractional variable, halves the widest range.
    std::optional<Branch> bisect() {
        if (domain_.free().empty()) {
            offer_point(false);
            return {};
        }
        auto span = [&](int column) { return domain_[column].upper - domain_[column].lower; };
        const int column = *std::ranges::max_element(domain_.free(), {}, span);
        return split(column, domain_[column].lower + (span(column) - 1) / 2, false, 0);
    }

    Branch split(int column, Int below, bool rises_first, double fraction) {
        const auto [lower, upper] = domain_[column];
        below = std::clamp(below, lower, upper - 1);
        const double depth = node_.tableau.depth();
        const Branch down{column, {lower, below}, false, fraction, depth};
        const Branch up{column, {below + 1, upper}, true, fraction ? 1 - fraction : 0, depth};
        node_.branch = rises_first ? up : down;
        return rises_first ? down : up;
    }

    double pseudo_cost(int column, bool rises) const {
        const PseudoCost &own = pseudo_costs_[2 * column + rises], &all = mean_costs_[rises];
        return (own.total + (all.total + 1e-3) / (all.count + 1)) / (own.count + 1);
    }

    void learn(Tableau::Outcome outcome) {
        Branch& branch = node_.branch;
        if (branch.distance > 0) {
            const double reached = outcome == Tableau::Outcome::optimal ? node_.tableau.depth() : -branch.depth;
            const double rise = std::max(reached - branch.depth, 0.0) / std::max(branch.distance, 0.05);
            for (PseudoCost* cost : {&pseudo_costs_[2 * branch.column + branch.rises], &mean_costs_[branch.rises]}) {
                cost->total = cost->total * decay_ + rise;
                cost->count = cost->count * decay_ + 1;
            }
        }
        branch.distance = 0;
    }

    void push(const Branch& later) {
        if (top_ == stack_.size()) stack_.emplace_back();
        Node& saved = stack_[top_];
        saved.stack_bytes = (top_ ? stack_[top_ - 1].stack_bytes : 0) + node_.tableau.bytes();
        saved.has_tableau = saved.stack_bytes < kMostStackBytes;
        if (saved.has_tableau) saved.tableau.copy(node_.tableau);
        saved.corners = node_.corners;
        saved.target = node_.target;
        saved.seen = node_.seen;
        saved.mark = domain_.mark();
        saved.branch = later;
        ++top_;
        domain_.narrow(node_.branch.column, node_.branch.range);
    }

    void pop() {
        Node& saved = stack_[--top_];
        if (saved.has_tableau) std::swap(node_.tableau, saved.tableau);
        else node_.tableau.copy(root_);
        std::swap(node_.corners, saved.corners);
        std::swap(node_.target, saved.target);
        node_.seen = saved.seen;
        node_.branch = saved.branch;
        domain_.undo(saved.mark);
        domain_.narrow(node_.branch.column, node_.branch.range);
    }

    // An idle thread gets the waiting node nearest to the root, which has the most work below it.
    void give_away(const Group& group) {
        const Node& saved = stack_[bottom_++];
        Task task{{saved.corners, group.claim, saved.seen, group.round}, domain_.ranges_at(saved.mark)};
        task.ranges[saved.branch.column] = saved.branch.range;
        crew_.give(std::move(task));
    }

    const Program& program_;
    Frontier& frontier_;
    Crew& crew_;
    const Control& control_;
    Domain domain_;
    Tableau::Workspace workspace_;
    Certificate certificate_;
    Tableau root_;
    Node node_;
    std::deque<Node> stack_;
    std::size_t bottom_ = 0, top_ = 0, root_mark_ = 0;
    std::vector<PseudoCost> pseudo_costs_;
    PseudoCost mean_costs_[2];
    std::vector<std::pair<int, double>> estimates_;
    Vector point_, values_;
    std::uint64_t nodes_ = 0, next_poll_ = 5 * kEffortBetweenPolls;
    std::uint64_t lps_ = 0, groups_ = 0, given_up_ = 0;
    double wasted_ = 0, scouted_ = 0, reach_ = 0;
    std::uint64_t found_ = 0, scouts_ = 0, scout_nodes_ = knob("SN", 2000), scout_points_ = knob("SP", 1000), extra_ = knob("EXTRA", 32);
    double ripe_ = knob("RIPE", 1.5), rho_ = knob("RHO", 1.5), step_ = knob("STEP", 1.4);
    std::size_t shallowest_ = 0, group_size_ = knob("G", 64);
    int policy_ = knob("POL", 0), rule_ = knob("RULE", 0);
    double growth_ = knob("GROW", 4), w_pen_ = knob("PEN", 1), w_pc_ = knob("PC", 0), decay_ = knob("DECAY", 0.99);
};

}  // namespace

std::uint64_t branch_and_bound(const Program& program, Frontier& frontier, const Control& control) {
    Crew crew(frontier, control);
    std::atomic<std::uint64_t> nodes{0};
    crew.run([&] { nodes += Searcher(program, frontier, crew, control).run(); });
    return nodes;
}

}  // namespace toricopt::fronts
