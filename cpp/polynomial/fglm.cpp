#include "polynomial/fglm.hpp"

#include <map>
#include <unordered_map>

namespace toricopt::polynomial {
namespace {

using Dense = std::vector<Residue>;

// The quotient ring as a vector space, in which the standard monomials are the unit vectors.
class Quotient {
  public:
    Quotient(Basis& basis, std::size_t most, const Control& control)
        : basis_(basis), control_(control), tables_(basis.monomials.width()) {
        Poller poll(control, 64);
        auto visit = [&](Monomial monomial) {
            poll();
            if (!basis.divisor_of(monomial) && position_.emplace(monomial, standard_.size()).second)
                standard_.push_back(monomial);
        };
        visit(basis.monomials.one());
        for (std::size_t next = 0; next < size() && size() <= most; ++next)
            for (std::size_t variable = 0; variable < tables_.size(); ++variable)
                visit(basis.monomials.product(standard_[next], basis.monomials.variable(variable)));
    }

    std::size_t size() const { return standard_.size(); }

    std::vector<Lazy> multiply(std::size_t variable, const Dense& element) {
        if (tables_[variable].empty()) tabulate(variable);
        std::vector<Lazy> product(size());
        for (std::size_t i = 0; i < size(); ++i) {
            if (!element[i]) continue;
            const Residue factor = basis_.field.negate(element[i]);
            const SparseRow& row = tables_[variable][i];
            for (std::size_t entry = 0; entry < row.columns.size(); ++entry)
                basis_.field.subtract(product[row.columns[entry]], factor, row.values[entry]);
        }
        return product;
    }

  private:
    void tabulate(std::size_t variable) {
        const Index polynomial = basis_.store({basis_.monomials.variable(variable)}, Dense{1});
        std::vector<Product> rows;
        for (const Monomial monomial : standard_) rows.push_back({monomial, polynomial});
        std::vector<Monomial> columns;
        const Macaulay matrix = basis_.matrix({}, rows, columns, control_);
        tables_[variable] = remainders(matrix, basis_.coefficients, false, basis_.field, control_);
        for (Monomial& column : columns)
            if (const auto found = position_.find(column); found != position_.end()) column = found->second;
        for (SparseRow& row : tables_[variable])
            for (Index& column : row.columns) column = columns[column];
    }

    Basis& basis_;
    const Control& control_;
    std::vector<Monomial> standard_;
    std::unordered_map<Monomial, Index> position_;
    std::vector<std::vector<SparseRow>> tables_;  // by variable: its product with each standard monomial
};

// The span of the vectors kept so far, as an LU decomposition that grows by a row at a time.
class Span {
  public:
    explicit Span(const Field& field) : field_(field) {}

    // Keeps an independent vector. For a dependent one, returns its coefficients in those kept.
    std::optional<Dense> express(std::vector<Lazy> vector) {
        Dense factors;
        for (const Row& row : rows_) {
            const Residue factor = field_.reduce(vector[row.start]);
            if (factor) field_.subtract_dense(&vector[row.start], factor, row.upper.data(), row.upper.size());
            factors.push_back(factor);
        }
        std::size_t start = 0;
        while (start < vector.size() && !field_.reduce(vector[start])) ++start;
        if (start == vector.size()) return back_substitute(factors);
        Row row{start, field_.invert(field_.reduce(vector[start])), {}, std::move(factors)};
        for (; start < vector.size(); ++start)
            row.upper.push_back(field_.multiply(field_.reduce(vector[start]), row.inverse));
        while (!row.upper.back()) row.upper.pop_back();
        rows_.push_back(std::move(row));
        return std::nullopt;
    }

  private:
    // upper = inverse * (the vector - the sum of lower[i] * upper of row i), and is zero before `start`.
    struct Row {
        std::size_t start;
        Residue inverse;
        Dense upper, lower;
    };

    Dense back_substitute(const Dense& factors) const {
        std::vector<Lazy> sums(factors.begin(), factors.end());
        Dense result(factors.size());
        for (std::size_t i = rows_.size(); i-- > 0;) {
            result[i] = field_.multiply(field_.reduce(sums[i]), rows_[i].inverse);
            if (result[i]) field_.subtract_dense(sums.data(), result[i], rows_[i].lower.data(), i);
        }
        return result;
    }

    const Field& field_;
    std::vector<Row> rows_;
};

struct Candidate {
    Monomial monomial;
    std::size_t parent, variable;  // it is this variable times that new standard monomial
};

}  // namespace

std::optional<System> change_order(const System& polynomials, const Matrix& order, const Matrix& target,
                                   std::int64_t prime, std::size_t most, const Control& control) {
    Basis source(polynomials, order, prime);
    source.adopt_all();
    Quotient quotient(source, most, control);
    if (quotient.size() > most) return std::nullopt;

    Basis result(System{}, target, prime);
    Monomials& monomials = result.monomials;
    Span span(result.field);
    std::vector<Monomial> standard;
    std::vector<Dense> images;
    std::map<Vector, Candidate> candidates{{Vector{}, {monomials.one(), 0, 0}}};
    while (!candidates.empty()) {
        control.check();
        const auto [monomial, parent, variable] = candidates.extract(candidates.begin()).mapped();
        if (result.divisor_of(monomial)) continue;
        std::vector<Lazy> image(quotient.size());
        if (!standard.empty()) image = quotient.multiply(variable, images[parent]);
        else if (!image.empty()) image[0] = 1;

        if (const auto relation = span.express(image)) {
            std::vector<Monomial> support{monomial};
            Dense values{1};
            for (std::size_t i = standard.size(); i-- > 0;) {
                if (!(*relation)[i]) continue;
                support.push_back(standard[i]);
                values.push_back(result.field.negate((*relation)[i]));
            }
            result.enter(result.store(std::move(support), std::move(values)));
            continue;
        }
        Dense& kept = images.emplace_back();
        for (const Lazy entry : image) kept.push_back(result.field.reduce(entry));
        for (std::size_t next = 0; next < monomials.width(); ++next) {
            const Monomial multiple = monomials.product(monomial, monomials.variable(next));
            const Candidate candidate{multiple, standard.size(), next};
            candidates.emplace(result.order.key(monomials[multiple]), candidate);
        }
        standard.push_back(monomial);
    }
    std::ranges::reverse(result.leads);
    return result.members();
}

}  // namespace toricopt::polynomial
