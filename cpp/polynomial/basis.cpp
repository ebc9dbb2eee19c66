#include "polynomial/basis.hpp"

namespace toricopt::polynomial {

Basis::Basis(const System& system, const Matrix& order_matrix, std::int64_t prime)
    : monomials(order_matrix.columns), order(order_matrix), field(prime) {
    const auto& [exponents, lengths, values] = system;
    std::size_t term = 0;
    for (const auto length : lengths) {
        std::vector<Monomial> support;
        std::vector<Residue> residues;
        for (std::int64_t left = length; left > 0; --left, ++term) {
            const std::int64_t* row = exponents[term];
            support.push_back(monomials.make([&](std::size_t i) { return row[i]; }));
            residues.push_back(values.entries[term]);
        }
        store(std::move(support), std::move(residues));
    }
}

void Basis::adopt_all() {
    for (Index polynomial = 0; polynomial < supports.size(); ++polynomial) {
        const auto support = std::exchange(supports[polynomial], {});
        const auto values = std::exchange(coefficients[polynomial], {});
        Residue inverse = 0;
        for (const Index term : order.descending(monomials, support)) {
            if (!values[term]) continue;
            if (!inverse) inverse = field.invert(values[term]);
            supports[polynomial].push_back(support[term]);
            coefficients[polynomial].push_back(field.multiply(values[term], inverse));
        }
        if (inverse && !divisor_of(supports[polynomial][0])) enter(polynomial);
    }
}

Index Basis::store(std::vector<Monomial> support, std::vector<Residue> values) {
    supports.push_back(std::move(support));
    coefficients.push_back(std::move(values));
    return supports.size() - 1;
}

Index Basis::store(const SparseRow& row, const std::vector<Monomial>& columns) {
    std::vector<Monomial> support;
    support.reserve(row.columns.size());
    for (const Index column : row.columns) support.push_back(columns[column]);
    return store(std::move(support), row.values);
}

void Basis::enter(Index polynomial) {
    const Monomial added = supports[polynomial][0];
    std::erase_if(leads, [&](const Lead& lead) { return monomials.divides(added, lead.monomial); });
    leads.push_back({polynomial, added});
}

const Lead* Basis::divisor_of(Monomial monomial) const {
    for (const Lead& lead : leads)
        if (monomials.divides(lead.monomial, monomial)) return &lead;
    return nullptr;
}

Macaulay Basis::matrix(const std::vector<Product>& reducers, const std::vector<Product>& rows,
                       std::vector<Monomial>& columns, const Control& control) {
    Poller poll(control, 64);
    std::vector<Monomial> seen;
    auto expand = [&](Product product) {
        poll();
        const auto& support = supports[product.polynomial];
        Multiple row{product.polynomial, std::vector<Index>(support.size())};
        for (std::size_t term = 0; term < support.size(); ++term) {
            const Monomial monomial = monomials.product(product.factor, support[term]);
            if (monomial >= column_of_.size()) column_of_.resize(2 * monomials.size(), none);
            if (column_of_[monomial] == none) {
                column_of_[monomial] = seen.size();
                seen.push_back(monomial);
            }
            row.columns[term] = column_of_[monomial];
        }
        return row;
    };

    Macaulay result;
    for (const Product& product : reducers) result.reducers.push_back(expand(product));
    std::vector<bool> has_reducer(seen.size());
    for (const Multiple& reducer : result.reducers) has_reducer[reducer.columns[0]] = true;
    for (const Product& product : rows) result.rows.push_back(expand(product));
    for (std::size_t next = 0; next < seen.size(); ++next) {
        if (next < has_reducer.size() && has_reducer[next]) continue;
        poll();
        if (const Lead* lead = divisor_of(seen[next])) {
            const Monomial factor = monomials.quotient(seen[next], lead->monomial);
            result.reducers.push_back(expand({factor, lead->polynomial}));
        }
    }

    result.width = seen.size();
    std::vector<Index> renumbered(seen.size());
    columns.clear();
    for (const Index position : order.descending(monomials, seen)) {
        renumbered[position] = columns.size();
        columns.push_back(seen[position]);
        column_of_[seen[position]] = none;
    }
    for (auto* part : {&result.reducers, &result.rows})
        for (Multiple& row : *part) {
            poll();
            for (Index& column : row.columns) column = renumbered[column];
        }
    return result;
}

Macaulay Basis::reduce_tails(std::vector<SparseRow>& reduced, const Control& control) {
    std::vector<Monomial> leading, columns;
    for (const Lead& lead : leads) leading.push_back(lead.monomial);
    std::vector<Product> rows;
    const Monomial one = monomials.one();
    for (const Index position : order.descending(monomials, leading))
        rows.push_back({one, leads[position].polynomial});
    Macaulay used = matrix({}, rows, columns, control);
    reduced = remainders(used, coefficients, true, field, control);
    leads.clear();
    for (const SparseRow& row : reduced) leads.push_back({store(row, columns), columns[row.columns[0]]});
    return used;
}

System Basis::members() const {
    Matrix exponents(0, monomials.width()), values(1, 0);
    Vector lengths;
    for (const Lead& lead : leads) {
        for (const Monomial monomial : supports[lead.polynomial]) exponents.append(monomials[monomial]);
        const auto& residues = coefficients[lead.polynomial];
        values.entries.insert(values.entries.end(), residues.begin(), residues.end());
        lengths.push_back(residues.size());
    }
    values.columns = values.entries.size();
    return {std::move(exponents), std::move(lengths), std::move(values)};
}

}  // namespace toricopt::polynomial
