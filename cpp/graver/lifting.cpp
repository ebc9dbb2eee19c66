#include "graver/lifting.hpp"

#include <algorithm>
#include <cmath>

#include "graver/completion.hpp"

namespace toricopt::graver {
namespace {

struct Task {
    const Matrix& basis;
    std::size_t compared;  // the number of places to lift
    const Region& region;
    const Control& control;
};

// The columns come in the order that suits a lattice without signs. One with a sign jumps the queue if much
// less weight lies on its good side, where all new vectors come from.
template <class Lane> void choose_column(Projection<Lane>& vectors, const Task& task) {
    constexpr std::size_t sample_size = 2048;
    constexpr double advantage = 4;
    const std::size_t first = vectors.lifted;
    std::size_t best = first;
    double least = 0;
    for (std::size_t place = first; place < task.compared; ++place) {
        const std::size_t column = vectors.columns[place];
        const bool may_rise = task.region.upper[column] > 0, may_fall = task.region.lower[column] < 0;
        if (place != first && may_rise && may_fall) continue;
        double weight = 0;
        for (std::size_t row = 0; row < vectors.size(); row += 1 + vectors.size() / sample_size) {
            const double value = vectors[row][place];
            if (vectors.mirrored) weight += std::abs(value) * (may_rise + may_fall);
            else if (value > 0 ? may_rise : may_fall) weight += std::abs(value);
        }
        if (place == first) {
            least = weight / advantage;
        } else if (weight < least) {
            least = weight;
            best = place;
        }
    }
    if (best == first) return;
    auto bring_forward = [&](auto* row) { std::rotate(row + first, row + best, row + best + 1); };
    bring_forward(vectors.columns.data());
    for (std::size_t row = 0; row < vectors.size(); ++row) bring_forward(vectors[row]);
}

// In a pivot column a vector is known only up to multiples of the basis row: take the two nearest to zero.
template <class Lane> Projection<Lane> nearest_lifts(const Projection<Lane>& vectors, const Task& task) {
    const std::int64_t* step = task.basis[vectors.lifted];
    const std::int64_t period = step[vectors.columns[vectors.lifted]];
    Projection<Lane> lifts{vectors.columns, vectors.lifted, vectors.mirrored, {}};
    Poller poll(task.control);
    for (std::size_t row = 0; row < vectors.size(); ++row) {
        poll();
        auto add_lift = [&](std::int64_t steps) {
            lifts.append([&](std::size_t place) {
                return checked_sub<std::int64_t>(vectors[row][place],
                                                 checked_mul(steps, step[vectors.columns[place]]));
            });
        };
        const std::int64_t value = vectors[row][vectors.lifted];
        add_lift(value / period);
        if (value % period) add_lift(value / period + (value < 0 ? -1 : 1));
    }
    return lifts;
}

template <class Lane> bool has_both_signs(const Projection<Lane>& vectors) {
    bool positive = false, negative = false;
    for (std::size_t row = 0; row < vectors.size(); ++row) {
        positive |= vectors[row][vectors.lifted] > 0;
        negative |= vectors[row][vectors.lifted] < 0;
    }
    return vectors.mirrored ? positive || negative : positive && negative;
}

// Takes the next place into the projection, and drops the vectors that it puts outside the region.
template <class Lane> void restrict_to_region(Projection<Lane>& vectors, const Task& task) {
    const Region& region = task.region;
    const std::size_t place = vectors.lifted, column = vectors.columns[place];
    const bool symmetric = region.lower[column] == -region.upper[column];
    if (!symmetric || region.upper[column] < unlimited || region.weights.rows) {
        Projection<Lane> kept{vectors.columns, place, vectors.mirrored && symmetric, {}};
        Poller poll(task.control);
        for (std::size_t row = 0; row < vectors.size(); ++row)
            for (std::int64_t sign = 1; sign >= (vectors.mirrored && !symmetric ? -1 : 1); sign -= 2) {
                poll();
                auto entry = [&](std::size_t at) { return sign * vectors[row][at]; };
                if (vectors.in_bounds(region, place, entry(place)) &&
                    vectors.light_enough(region, place + 1, entry))
                    kept.append(entry);
            }
        vectors = std::move(kept);
    }
    ++vectors.lifted;
}

// An overflow leaves `vectors` as they were.
template <class Lane> void lift_next(Projection<Lane>& vectors, const Task& task) {
    const bool is_pivot = vectors.lifted < task.basis.rows;
    if (!is_pivot) choose_column(vectors, task);
    Projection<Lane> next = is_pivot ? nearest_lifts(vectors, task) : vectors;
    const std::int64_t* step = is_pivot ? task.basis[next.lifted] : nullptr;
    if (has_both_signs(next))
        Completion<Lane>(next, task.region, task.control).run(step ? step[next.columns[next.lifted]] : 0);
    if (is_pivot)
        for (std::int64_t sign = 1; sign >= (next.mirrored ? 1 : -1); sign -= 2)
            next.append([&](std::size_t place) { return checked_mul(sign, step[next.columns[place]]); });
    restrict_to_region(next, task);
    vectors = std::move(next);
}

template <class Lane> Matrix in_input_order(const Projection<Lane>& vectors, const Task& task) {
    std::vector<std::size_t> places(vectors.width());
    for (std::size_t place = 0; place < places.size(); ++place) places[vectors.columns[place]] = place;
    Matrix result(0, vectors.width());
    result.entries.reserve(vectors.entries.size());
    Vector vector(vectors.width());
    Poller poll(task.control);
    for (std::size_t row = 0; row < vectors.size(); ++row) {
        poll();
        const Lane* entries = vectors[row];
        const std::size_t lead =
            *std::ranges::find_if(places, [&](std::size_t place) { return entries[place]; });
        const std::int64_t sign = entries[lead] < 0 && vectors.mirrored ? -1 : 1;
        auto negative = [&](std::size_t place) { return -entries[place]; };
        if (sign * entries[lead] < 0 && vectors.admits(task.region, task.compared, negative)) continue;
        for (std::size_t column = 0; column < places.size(); ++column)
            vector[column] = sign * entries[places[column]];
        result.append(vector.data());
    }
    return result;
}

// Lifts the remaining places, and goes on in wider lanes from the step that overflows.
template <class Lane, class... Wider> Matrix lift_all(Projection<Lane> vectors, const Task& task) {
    try {
        while (vectors.lifted < task.compared) {
            task.control.check();
            lift_next(vectors, task);
        }
    } catch (const std::overflow_error&) {
        if constexpr (sizeof...(Wider) == 0) throw;
        else
            return lift_all<Wider...>({vectors.columns,
                                       vectors.lifted,
                                       vectors.mirrored,
                                       {vectors.entries.begin(), vectors.entries.end()}},
                                      task);
    }
    return in_input_order(vectors, task);
}

}  // namespace

Matrix minimal_vectors(const Matrix& basis, const std::vector<std::size_t>& pivots,
                       const std::vector<std::size_t>& others, const Region& region, const Control& control) {
    if (basis.rows == 0) return basis;
    Projection<std::int16_t> start;
    start.columns = pivots;
    start.columns.insert(start.columns.end(), others.begin(), others.end());
    const Task task{basis, start.columns.size(), region, control};
    for (std::size_t column = 0; column < basis.columns; ++column)
        if (std::ranges::find(start.columns, column) == start.columns.end()) start.columns.push_back(column);
    return lift_all<std::int16_t, std::int32_t, std::int64_t>(std::move(start), task);
}

}  // namespace toricopt::graver
