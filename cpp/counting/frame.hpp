// Changes of integer coordinates, applied to a list of affine forms.
#pragma once

#include "counting/reduction.hpp"

namespace toricopt {

// An affine lattice: some directions and then an origin, each held as the values of the forms on it.
class Frame {
  public:
    Frame(std::size_t dimension, const Forms& forms)
        : dimension_(dimension), length_(forms.size()), values_((dimension + 1) * length_) {
        for (std::size_t i = 0; i < length_; ++i)
            for (std::size_t j = 0; j <= dimension; ++j) vector(j)[i] = forms[i].at(j);
    }

    // The first `count` forms, in the present coordinates.
    Forms forms(std::size_t count) {
        Forms result(count, Integers(dimension_ + 1));
        for (std::size_t i = 0; i < count; ++i)
            for (std::size_t j = 0; j <= dimension_; ++j) result[i][j] = vector(j)[i];
        return result;
    }

    // Keeps the points where every form from `first` on is zero. False if there are none. The forms
    // before `first` must tell points apart.
    bool solve_equations(std::size_t first, Meter& meter) {
        const Integer long_entry = 1 << 24;
        for (std::size_t form = first; form < length_; ++form) {
            if (const auto moving = isolate(form, 0, meter)) {
                const Integer steps = floor_quotient(vector(dimension_)[form], vector(*moving)[form]);
                subtract_multiple(vector(dimension_), vector(*moving), steps, length_);
                drop(*moving, *moving + 1);
            }
            if (vector(dimension_)[form]) return false;
            const auto is_long = [&](const Integer& value) { return abs(value) > long_entry; };
            if (std::any_of(values_.data(), vector(dimension_), is_long)) reduce(Integers(first, 1), meter);
            meter.spend(values_.size());
        }
        return true;
    }

    // Divides out the directions along which no form changes.
    void drop_lines(Meter& meter) {
        std::size_t kept = 0;
        for (std::size_t form = 0; form < length_; ++form)
            if (const auto moving = isolate(form, kept, meter)) {
                if (*moving != kept) std::swap_ranges(vector(*moving), vector(*moving + 1), vector(kept));
                ++kept;
            }
        drop(kept, dimension_);
    }

    // Makes the directions and the origin short, with form i measured in units of scales[i].
    void reduce(const Integers& scales, Meter& meter) {
        reduce_rows(values_, length_, dimension_, scales, meter);
    }

  private:
    Integer* vector(std::size_t index) { return values_.data() + index * length_; }

    void drop(std::size_t first, std::size_t end) {
        values_.erase(values_.begin() + first * length_, values_.begin() + end * length_);
        dimension_ -= end - first;
    }

    // Euclid's algorithm on the directions from `first` on, until at most one of them changes the form.
    std::optional<std::size_t> isolate(std::size_t form, std::size_t first, Meter& meter) {
        for (;;) {
            std::optional<std::size_t> least;
            for (std::size_t j = first; j < dimension_; ++j)
                if (vector(j)[form] && (!least || abs(vector(j)[form]) < abs(vector(*least)[form])))
                    least = j;
            if (!least) return {};
            const Integer divisor = vector(*least)[form];
            bool alone = true;
            for (std::size_t j = first; j < dimension_; ++j) {
                if (j == *least || !vector(j)[form]) continue;
                meter.spend(length_ * divisor.words());
                const Integer factor = nearest_quotient(vector(j)[form], abs(divisor)) * divisor.sign();
                subtract_multiple(vector(j), vector(*least), factor, length_);
                alone &= !vector(j)[form];
            }
            if (alone) return least;
        }
    }

    std::size_t dimension_, length_;
    Integers values_;
};

}  // namespace toricopt
