// The points found so far and the region left to search, shared by a search's threads and by Python.
#pragma once

#include <atomic>
#include <functional>
#include <mutex>

#include "fronts/program.hpp"

namespace toricopt::fronts {

// Some corners that one search has undertaken to clear.
struct Group {
    Corners corners;
    int claim = 0;
    std::size_t seen = 0;  // how many accepted points the corners reflect
    int round = 0;         // earlier rounds are handed out first, which spreads the points
};

// For a program that is a rounded relaxation of the true one. It takes a solution over, and returns values
// at or above which nothing is better than that solution, or none if the solution is not truly feasible.
using Judge = std::function<Vector(const Vector&)>;

class Frontier {
  public:
    Frontier(const Program& program, Judge judge);

    const Judge& judge() const { return judge_; }

    // Takes a feasible point in, unless a known one is as good. A point from outside has no solution.
    void offer(const Vector& values, const Vector& solution, const Control& control);

    // Says that nobody will ask for news any more, which ends the search.
    void abandon() { is_abandoned_ = true; }

    // The solutions not yet handed out, and those that have since been proved efficient.
    std::pair<Matrix, Matrix> news();

    // Once the front is complete: the corners become its points, and every solution offered is kept.
    void seek_ties(const Matrix& points);
    bool seeks_ties() const { return seeks_ties_; }

    // Cuts the points accepted since `seen` out of the corners, and says whether that changed them.
    bool update(Corners& corners, std::size_t& seen, const Control& control);

    // The open corner of the earliest round that is nearest to `last`, or none if no corner is open.
    Group claim(const Vector& last, const Control& control);

    // Adds the nearest open corners u with weights . u <= limit, up to `size` in all.
    void extend(Group& group, const std::vector<double>& weights, double limit, std::size_t size);

    // Ends a claim: its boxes hold no further point, or else they are open again in that round.
    void release(int claim, bool cleared, int round);

    // The objective values of the points.
    Corners values();
    std::size_t accepted() const { return accepted_; }

  private:
    struct Point {
        Vector solution;
        std::uint64_t unsettled;  // bit k: a solution may be better in objective k and worse in none
        bool reported = false, is_cut_out = false;
    };

    double distance(const Int* first, const Int* second) const;
    void cut_out_points(const Control& control);
    void settle_points(const Corners& cleared);

    const Judge judge_;
    const Vector floor_;
    const std::size_t objectives_, width_;
    std::mutex lock_;
    Corners corners_;  // the tag of an open corner is its round; the others are negative
    Corners values_;   // of the points
    std::vector<Point> points_;
    std::size_t cut_out_ = 0;  // how many accepted points the corners reflect
    Vector ideal_, nadir_;  // of the points, as of the last claim
    Matrix log_, ties_;
    std::atomic<std::size_t> accepted_{0};
    int last_claim_;
    bool seeks_ties_ = false;
    std::atomic<bool> is_abandoned_{false};
};

}  // namespace toricopt::fronts
