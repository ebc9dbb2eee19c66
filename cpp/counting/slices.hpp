// The slices of a polytope on which a form is an integer.
#pragma once

#include "lp/dictionary.hpp"

namespace toricopt {

// Walks along edges from the least value of the dictionary's last form to its greatest. Where an edge
// crosses an integer, one pivot gives a vertex of that slice, so no slice needs a search for one.
class Slices {
  public:
    // The dictionary is feasible and bounded, and its last form is not constant.
    Slices(Dictionary dictionary, Meter& meter) : walker_(std::move(dictionary)), form_(walker_.rows() - 1) {
        last_ = -extreme(1, meter);
        next_ = extreme(-1, meter);
    }

    const Integer& next_value() const { return next_; }
    const Integer& last_value() const { return last_; }
    bool done() const { return next_ > last_; }
    Integer remaining() const { return done() ? Integer() : last_ - next_ + 1; }
    std::size_t dimension() const { return walker_.columns(); }

    // The next slice: a feasible dictionary with one column fewer, and without the form.
    Dictionary take(Meter& meter) {
        const auto edge = walker_.climb(form_, 1, &next_, meter);
        Integers equation = walker_.form(form_);
        equation.back() -= next_ * walker_.denominator;
        // With no edge to follow, the vertex itself lies on the slice.
        std::size_t column = edge.value_or(0);
        while (!equation[column]) ++column;
        next_ += 1;
        Dictionary slice = done() ? Dictionary(std::move(walker_)) : walker_;
        slice.drop_row(form_);
        const Integers released = slice.exchange(std::move(equation), column, meter);
        slice.entries.insert(slice.entries.begin() + slice.slacks() * slice.width(), released.begin(),
                             released.end());
        slice.basic.push_back(slice.nonbasic[column]);
        slice.drop_column(column);
        return slice;
    }

  private:
    // The least integer that -sign * form can reach.
    Integer extreme(int sign, Meter& meter) {
        if (walker_.climb(form_, sign, nullptr, meter)) throw std::logic_error("a polytope is unbounded");
        return sign > 0 ? -walker_.floor(form_) : walker_.ceiling(form_);
    }

    Dictionary walker_;
    std::size_t form_;
    Integer next_, last_;
};

// A vertex of a polyhedron without lines, carrying the given forms. Nothing if it is empty.
inline std::optional<Dictionary> first_vertex(std::size_t dimension, const Forms& inequalities,
                                              const Forms& carried, Meter& meter) {
    Dictionary dictionary(dimension, inequalities, carried);
    if (!dictionary.eliminate_variables(0, meter)->empty()) throw std::logic_error("a polytope has a line");
    if (!dictionary.make_feasible(meter)) return {};
    return dictionary;
}

}  // namespace toricopt
