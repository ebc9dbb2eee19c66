// Polynomials in variables 0 <= x[i] <= upper[i] that are fixed one by one, and a lower bound on each.
//
// With the variables before d fixed, a polynomial is  constant + sum over i >= d of x[i] * q[i],  where q[i]
// holds the terms whose first variable is x[i]. The slope of x[i] is the least value of q[i], taken term by
// term, so  constant + sum of slope[i] * x[i]  is a linear function below the polynomial.
//
// No number here exceeds twice the sum of |coefficient| * (greatest value of the monomial) over the terms of
// a polynomial. The constructor checks that this fits.
#pragma once

#include <algorithm>
#include <map>
#include <tuple>

#include "common/checked.hpp"
#include "common/control.hpp"
#include "common/matrix.hpp"

namespace toricopt::enumeration {

using Monomial = std::vector<std::pair<int, int>>;  // (variable, exponent), by variable
using Polynomial = std::vector<std::pair<Monomial, std::int64_t>>;

class Polynomials {
  public:
    // Where a polynomial has terms that start with a given variable.
    struct Group {
        std::size_t polynomial, variable;
        std::int64_t upper, slope = 0;
        bool is_linear = true;  // the variable alone is its only term
    };

    std::vector<Group> groups;
    std::vector<std::vector<std::size_t>> groups_of_variable, groups_of_polynomial;  // the latter by variable
    Vector constants;
    Vector falls;  // the sum of min(0, slope) * upper over the open variables

    Polynomials(const std::vector<Polynomial>& polynomials, const Vector& upper, const Control& control)
        : groups_of_variable(upper.size()), groups_of_polynomial(polynomials.size()),
          constants(polynomials.size()), falls(polynomials.size()), upper_(upper), steps_(upper.size()) {
        Poller poll(control);
        for (std::size_t index = 0; index < polynomials.size(); ++index) {
            std::map<Monomial, std::size_t> known;
            std::int64_t size = 0;
            for (const auto& [monomial, coefficient] : polynomials[index]) {
                poll();
                size = checked_add(size, checked_mul(std::abs(coefficient), greatest(monomial)));
                checked_mul<std::int64_t>(size, 4);
                add(index, term_for(index, monomial, known), coefficient);
            }
            auto variable_of = [&](std::size_t group) { return groups[group].variable; };
            std::ranges::sort(groups_of_polynomial[index], {}, variable_of);
        }
    }

    std::int64_t least(std::size_t polynomial) const { return constants[polynomial] + falls[polynomial]; }

    // The first open variable is fixed at zero.
    void close(std::size_t variable) { shift_falls(variable, -1); }

    // The last fixed variable, which is at zero, is open again.
    void reopen(std::size_t variable) { shift_falls(variable, 1); }

    // Changes the value of the last fixed variable.
    void move(std::size_t variable, std::int64_t from, std::int64_t to) {
        if (from == to) return;
        for (const Step& step : steps_[variable]) {
            const std::int64_t change =
                step.exponent == 1 ? to - from : power(to, step.exponent) - power(from, step.exponent);
            add(step.polynomial, step.target, terms_[step.source].coefficient * change);
        }
    }

    std::size_t cost_of_move(std::size_t variable) const { return steps_[variable].size(); }

  private:
    static constexpr std::size_t constant = ~std::size_t{0};

    struct Term {
        std::size_t group;
        std::int64_t reach;  // the greatest value of its monomial over its first variable; 0 if that is 1
        std::int64_t coefficient = 0;
    };

    // Fixing a variable at v adds v^exponent times the coefficient of one term to that of another.
    struct Step {
        std::size_t polynomial, source, target;
        int exponent;
    };

    static std::int64_t power(std::int64_t base, int exponent) {
        std::int64_t result = 1;
        for (; exponent > 0; --exponent) result = checked_mul(result, base);
        return result;
    }

    std::int64_t greatest(const Monomial& monomial) const {
        std::int64_t result = 1;
        for (const auto& [variable, exponent] : monomial)
            result = checked_mul(result, power(upper_[variable], exponent));
        return result;
    }

    std::size_t group_for(std::size_t polynomial, std::size_t variable) {
        auto& known = groups_of_variable[variable];
        if (known.empty() || groups[known.back()].polynomial != polynomial) {
            known.push_back(groups.size());
            groups_of_polynomial[polynomial].push_back(groups.size());
            groups.push_back({polynomial, variable, upper_[variable]});
        }
        return known.back();
    }

    std::size_t term_for(std::size_t polynomial, const Monomial& monomial,
                         std::map<Monomial, std::size_t>& known) {
        if (monomial.empty()) return constant;
        if (const auto found = known.find(monomial); found != known.end()) return found->second;
        const auto [variable, exponent] = monomial[0];
        const Monomial rest(monomial.begin() + 1, monomial.end());
        const std::size_t target = term_for(polynomial, rest, known);
        const std::size_t group = group_for(polynomial, variable);
        const bool is_linear = exponent == 1 && target == constant;
        groups[group].is_linear &= is_linear;
        steps_[variable].push_back({polynomial, terms_.size(), target, exponent});
        terms_.push_back({group, is_linear ? 0 : greatest(monomial) / upper_[variable]});
        return known[monomial] = terms_.size() - 1;
    }

    static std::int64_t below_zero(std::int64_t value) { return std::min<std::int64_t>(value, 0); }

    void add(std::size_t polynomial, std::size_t target, std::int64_t amount) {
        if (target == constant) {
            constants[polynomial] += amount;
            return;
        }
        Term& term = terms_[target];
        const std::int64_t before = term.coefficient;
        term.coefficient += amount;
        if (term.reach) amount = (below_zero(term.coefficient) - below_zero(before)) * term.reach;
        Group& group = groups[term.group];
        falls[polynomial] += (below_zero(group.slope + amount) - below_zero(group.slope)) * group.upper;
        group.slope += amount;
    }

    void shift_falls(std::size_t variable, int sign) {
        for (const std::size_t index : groups_of_variable[variable]) {
            const Group& group = groups[index];
            falls[group.polynomial] += sign * below_zero(group.slope) * group.upper;
        }
    }

    Vector upper_;
    std::vector<Term> terms_;
    std::vector<std::vector<Step>> steps_;  // by variable
};

}  // namespace toricopt::enumeration
