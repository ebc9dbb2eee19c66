#include "polynomial/f4.hpp"

namespace toricopt::polynomial {
namespace {

struct Generator {
    Index polynomial;
    Exponent degree;
};

Index first_column(const Multiple& row) { return row.columns[0]; }

std::vector<Generator> by_falling_degree(const Basis& basis) {
    std::vector<Generator> generators;
    for (Index polynomial = 0; polynomial < basis.supports.size(); ++polynomial) {
        Exponent degree = 0;
        for (const Monomial term : basis.supports[polynomial])
            degree = std::max(degree, basis.monomials.degree(term));
        generators.push_back({polynomial, degree});
    }
    std::ranges::stable_sort(generators, std::greater<>(), &Generator::degree);
    return generators;
}

// Takes the pairs and the generators of least degree. Of the products with one lcm, one reduces the rest.
Macaulay next_matrix(Basis& basis, Pairs& pairs, std::vector<Generator>& generators,
                     std::vector<Monomial>& columns, const Control& control) {
    Monomials& monomials = basis.monomials;
    Exponent degree = generators.empty() ? degree_limit : generators.back().degree;
    for (const Pair& pair : pairs.waiting) degree = std::min(degree, monomials.degree(pair.lcm));

    std::vector<std::pair<Monomial, Index>> halves;
    std::erase_if(pairs.waiting, [&](const Pair& pair) {
        if (monomials.degree(pair.lcm) != degree) return false;
        halves.emplace_back(pair.lcm, pair.first);
        halves.emplace_back(pair.lcm, pair.second);
        return true;
    });
    std::ranges::sort(halves);
    halves.erase(std::unique(halves.begin(), halves.end()), halves.end());

    std::vector<Product> reducers, rows;
    Monomial last = none;
    for (const auto& [lcm, polynomial] : halves) {
        const Product product{monomials.quotient(lcm, basis.supports[polynomial][0]), polynomial};
        (std::exchange(last, lcm) == lcm ? rows : reducers).push_back(product);
    }
    for (; !generators.empty() && generators.back().degree == degree; generators.pop_back())
        if (!basis.supports[generators.back().polynomial].empty())
            rows.push_back({monomials.one(), generators.back().polynomial});

    // Rows that start near each other need nearly the same reducers, which suits reducing them together.
    Macaulay matrix = basis.matrix(reducers, rows, columns, control);
    std::ranges::stable_sort(matrix.rows, std::greater<>(), first_column);
    return matrix;
}

// Leaves the given rows, and the reducers that they can reach.
void restrict_to(Macaulay& matrix, const std::vector<Index>& sources) {
    std::vector<Multiple> rows;
    std::vector<char> reached(matrix.width);
    for (const Index source : sources) {
        for (const Index column : matrix.rows[source].columns) reached[column] = 1;
        rows.push_back(std::move(matrix.rows[source]));
    }
    matrix.rows = std::move(rows);
    std::ranges::sort(matrix.reducers, {}, first_column);
    for (const Multiple& reducer : matrix.reducers)
        if (reached[reducer.columns[0]])
            for (const Index column : reducer.columns) reached[column] = 1;
    std::erase_if(matrix.reducers, [&](const Multiple& reducer) { return !reached[reducer.columns[0]]; });
}

}  // namespace

Completion::Completion(const System& generators, const Matrix& order, std::int64_t prime, bool records,
                       bool is_basis, const Control& control)
    : lengths_(std::get<1>(generators)), fruitful_(0, order.columns) {
    Basis basis(generators, order, prime);
    Pairs pairs;
    std::vector<Generator> unused;
    if (is_basis) basis.adopt_all();
    else unused = by_falling_degree(basis);
    std::vector<Monomial> columns;
    while (!pairs.waiting.empty() || !unused.empty()) {
        Macaulay matrix = next_matrix(basis, pairs, unused, columns, control);
        Echelon found = echelon(matrix, basis.coefficients, basis.field, control);
        if (found.rows.empty()) continue;
        for (const SparseRow& row : found.rows) {  // greatest lead first, so none divides a later one
            control.check();
            const Index polynomial = basis.store(row, columns);
            pairs.add(basis.monomials, basis.leads, {polynomial, columns[row.columns[0]]});
            basis.enter(polynomial);
        }
        if (records) {
            restrict_to(matrix, found.sources);
            for (const Multiple& row : matrix.rows)
                fruitful_.append(basis.monomials[columns[row.columns[0]]]);
            record(std::move(matrix), found.rows);
        }
        if (basis.monomials.degree(basis.leads.back().monomial) == 0) break;
    }
    std::vector<SparseRow> reduced;
    Macaulay last = basis.reduce_tails(reduced, control);
    if (records) record(std::move(last), reduced);
    basis_ = basis.members();
}

void Completion::record(Macaulay matrix, std::vector<SparseRow>& outcome) {
    Step& step = steps_.emplace_back();
    step.matrix = std::move(matrix);
    for (SparseRow& row : outcome) step.outcome.push_back(std::move(row.columns));
}

std::optional<Matrix> Completion::replay(const Matrix& values, std::int64_t prime,
                                         const Control& control) const {
    const Field field(prime);
    Coefficients coefficients;
    const std::int64_t* next = values.entries.data();
    for (const auto length : lengths_) {
        coefficients.emplace_back(next, next + length);
        next += length;
    }
    Matrix result(1, 0);
    for (const Step& step : steps_) {
        const bool is_last = &step == &steps_.back();
        auto rows = is_last ? remainders(step.matrix, coefficients, true, field, control)
                            : echelon(step.matrix, coefficients, field, control).rows;
        if (!std::ranges::equal(rows, step.outcome, {}, &SparseRow::columns)) return std::nullopt;
        for (SparseRow& row : rows) {
            if (is_last) result.entries.insert(result.entries.end(), row.values.begin(), row.values.end());
            coefficients.push_back(std::move(row.values));
        }
    }
    result.columns = result.entries.size();
    return result;
}

Matrix critical_pairs(const Matrix& exponents, const Control& control) {
    Monomials monomials(exponents.columns);
    Pairs pairs;
    std::vector<Lead> leads;
    for (Index row = 0; row < exponents.rows; ++row) {
        control.check();
        const Lead lead{row, monomials.make([&](std::size_t i) { return exponents[row][i]; })};
        pairs.add(monomials, leads, lead);
        leads.push_back(lead);
    }
    Matrix result(0, 2);
    for (const Pair& pair : pairs.waiting) {
        const Index both[] = {pair.first, pair.second};
        result.append(both);
    }
    return result;
}

}  // namespace toricopt::polynomial
