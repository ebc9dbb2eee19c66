#include "groebner/completion.hpp"

#include <array>
#include <map>
#include <utility>

#include "common/parallel.hpp"
#include "common/simd.hpp"
#include "groebner/pairs.hpp"

namespace toricopt::groebner {
namespace {

using std::size_t;
using SparseRow = std::vector<std::pair<size_t, std::int64_t>>;

std::vector<SparseRow> sparse_rows(const Matrix& matrix) {
    std::vector<SparseRow> rows(matrix.rows);
    for (size_t i = 0; i < matrix.rows; ++i)
        for (size_t j = 0; j < matrix.columns; ++j)
            if (matrix[i][j]) rows[i].emplace_back(j, matrix[i][j]);
    return rows;
}

// Pairs of nearly equal degree form a batch. Threads reduce it against the basis as it stood; what is
// left joins the basis in a fixed order, so the number of threads changes nothing.
template <class T> class Completion {
  public:
    Completion(const Setting& setting, const Control& control)
        : setting_(setting), control_(control), basis_(setting, control), poll_(control, 64),
          weights_(sparse_rows(setting.weights)), costs_(sparse_rows(setting.costs)),
          waiting_(basis_.empty_list()) {
        hire(1);
        for (size_t j = 0; j < setting.costs.columns; ++j)
            if (std::ranges::find(setting.variables, j) == setting.variables.end()) carried_.push_back(j);
    }

    Matrix run(const Matrix& generators) {
        for (size_t i = 0; i < generators.rows; ++i) enqueue_generator(generators[i]);
        while (!queue_.empty()) {
            Batch batch = std::move(queue_.extract(queue_.begin()).mapped());
            paired_ = basis_.size();
            for (size_t start = 0; start < batch.size(); start += chunk)
                admit(reduce_chunk(batch, start, std::min(batch.size(), start + chunk)));
            find_pairs();
            control_.set_progress(basis_.size());
        }
        return reduced_basis();
    }

  private:
    static constexpr size_t chunk = 8192, none = Basis<T>::none;
    static constexpr double rounding = 1.000001;  // no divisor's degree exceeds its multiple's by this factor
    struct Pair {
        std::uint32_t newer, older;
    };
    struct Batch {
        std::vector<Pair> pairs;
        std::vector<size_t> moves;  // in `waiting_`
        size_t size() const { return pairs.size() + moves.size(); }
    };
    struct Remainder {
        double degree;
        size_t origin;
        Move<T> move;
    };
    struct Worker {
        Work<T> work;
        PairFinder<T> finder;
        MoveList<T> left;  // what is left of the vectors that it has reduced
        std::vector<Remainder> remainders;
    };
    struct Partner {
        std::uint32_t batch, older;
    };

    // Degrees that agree in their leading seven bits share a batch. The factor keeps round numbers,
    // which are common, away from the borders.
    static std::uint32_t batch_of(double degree) {
        return static_cast<std::uint32_t>(std::bit_cast<std::uint64_t>(degree * 1.0001) >> 45);
    }

    void hire(size_t workers) {
        while (workers_.size() < workers)
            workers_.push_back(
                {basis_.blank(), {basis_, setting_.variables.size()}, basis_.empty_list(), {}});
    }

    // Calls body(index, worker) in groups of `group`, on one more thread for each `share` indices.
    template <class Body> void share_out(size_t count, size_t group, size_t share, Body&& body) {
        const size_t workers = std::min<size_t>(control_.threads(), 1 + count / share);
        hire(workers);
        parallel_for(control_, static_cast<int>(workers), (count + group - 1) / group,
                     [&](size_t task, int worker) {
                         vectorized([&] {
                             for (size_t i = task * group; i < std::min(count, (task + 1) * group); ++i)
                                 body(i, workers_[worker]);
                         });
                     });
    }

    // Whether the truncation keeps the fibre of the lcm of two leads.
    bool is_served(const T* first, const T* second) const {
        for (size_t k = 0; k < weights_.size(); ++k) {
            __int128 left = setting_.limits[k];
            for (const auto& [j, weight] : weights_[k])
                if ((left -= static_cast<__int128>(weight) * std::max<T>({first[j], second[j], 0})) < 0)
                    return false;
        }
        return true;
    }

    void enqueue_generator(const std::int64_t* row) {
        poll_();
        Work<T>& work = workers_[0].work;
        T* entry = work.entries();
        for (const size_t j : setting_.variables) *entry++ = Lanes<T>::fitted(row[j]);
        std::int64_t* extra = work.extras.data();
        for (const SparseRow& cost : costs_) {
            std::int64_t sum = 0;
            for (const auto& [j, price] : cost) sum = checked_add(sum, checked_mul(price, row[j]));
            *extra++ = sum;
        }
        for (const size_t j : carried_) *extra++ = row[j];
        const bool moves = basis_.orient(work);
        basis_.settle(work);
        if (moves && is_served(work.entries(), work.entries())) enqueue(work.move());
    }

    void enqueue(Move<T> move) {
        queue_[batch_of(basis_.degree(reinterpret_cast<const T*>(move.lanes)))].moves.push_back(
            waiting_.size());
        waiting_.add(move);
    }

    std::vector<Remainder> reduce_chunk(const Batch& batch, size_t start, size_t end) {
        for (Worker& worker : workers_) {
            worker.left.clear();
            worker.remainders.clear();
        }
        share_out(end - start, 32, 512, [&](size_t offset, Worker& worker) {
            const size_t index = start + offset;
            Work<T>& work = worker.work;
            if (index < batch.moves.size()) {
                basis_.load(work, waiting_[batch.moves[index]]);
            } else {
                const auto [newer, older] = batch.pairs[index - batch.moves.size()];
                if (is_bypassed(newer, older) || is_bypassed(older, newer)) return;
                basis_.load_difference(work, newer, older);
            }
            if (basis_.reduce(work)) keep_remainder(worker, index);
        });
        std::vector<Remainder> remainders;
        for (Worker& worker : workers_)
            for (size_t i = 0; i < worker.left.size(); ++i)
                remainders.emplace_back(worker.remainders[i]).move = worker.left[i];
        std::sort(remainders.begin(), remainders.end(), [](const Remainder& a, const Remainder& b) {
            return a.degree != b.degree ? a.degree < b.degree : a.origin < b.origin;
        });
        return remainders;
    }

    [[gnu::noinline]] void keep_remainder(Worker& worker, size_t origin) const {
        basis_.settle(worker.work);
        worker.left.add(worker.work.move());
        worker.remainders.push_back({basis_.degree(worker.work.entries()), origin, {}});
    }

    // The chain criterion, with the element that made one of the two redundant as the link.
    bool is_bypassed(size_t element, size_t other) const {
        const size_t link = successors_[element];
        return link != none && !basis_.template divides<1>(other, basis_.lanes(element)) &&
               !basis_.divides_lcm(element, basis_.entries(link), basis_.entries(other));
    }

    void admit(const std::vector<Remainder>& remainders) {
        const size_t known = basis_.size();
        Work<T>& work = workers_[0].work;
        for (const Remainder& remainder : remainders) {
            poll_();
            basis_.load(work, remainder.move);
            if (basis_.size() > known && !vectorized([&] { return basis_.reduce(work, known); })) continue;
            const double degree = basis_.degree(work.entries());
            multiples_.clear();
            const size_t first = std::ranges::lower_bound(highest_, degree / rounding) - highest_.begin();
            if (first < basis_.size())
                vectorized([&] {
                    basis_.leads().each_multiple([&](size_t j) { return work.entries()[j]; }, first,
                                                 work.slices,
                                                 [&](size_t element) { multiples_.push_back(element); });
                });
            basis_.settle(work);
            const size_t element = basis_.size();
            if (element == std::numeric_limits<std::uint32_t>::max()) throw std::bad_alloc();
            basis_.add(work);
            successors_.push_back(none);
            degrees_.push_back(degree);
            highest_.push_back(element ? std::max(highest_.back(), degree) : degree);
            for (const size_t other : multiples_)
                if (basis_.template divides<1>(element, basis_.lanes(other))) supersede(other, element);
        }
    }

    // An element that has no pairs yet goes back to the queue. Any other stays as a partner for this batch.
    void supersede(size_t element, size_t successor) {
        if (element >= paired_) {
            basis_.retire(element);
            enqueue(basis_[element]);
        } else {
            successors_[element] = successor;
            superseded_.push_back(element);
        }
    }

    void find_pairs() {
        for (size_t start = paired_; start < basis_.size(); start += chunk) {
            const size_t count = std::min(chunk, basis_.size() - start);
            if (partners_.size() < count) partners_.resize(count);
            share_out(count, 4, 16 + 100'000 / (start + 500), [&](size_t offset, Worker& worker) {
                const size_t element = start + offset;
                partners_[offset].clear();
                if (!contains(basis_.leads().live(), element)) return;
                const T* own = basis_.entries(element);
                worker.finder.run(element, [&](size_t other) {
                    if (!is_served(own, basis_.entries(other))) return;
                    double degree = degrees_[element];
                    for (const auto [j, exponent] : basis_.lead(other))
                        degree += setting_.schedule[j] *
                                  static_cast<double>(exponent - std::clamp<T>(own[j], 0, exponent));
                    partners_[offset].push_back({batch_of(degree), static_cast<std::uint32_t>(other)});
                });
            });
            // Looking a batch up in the queue costs as much as finding the pair, so recent ones are kept at
            // hand.
            std::array<std::pair<std::uint32_t, Batch*>, 256> recent{};
            for (size_t offset = 0; offset < count; ++offset)
                for (const auto [batch, older] : partners_[offset]) {
                    auto& slot = recent[batch % recent.size()];
                    if (!slot.second || slot.first != batch) slot = {batch, &queue_[batch]};
                    slot.second->pairs.push_back({static_cast<std::uint32_t>(start + offset), older});
                }
        }
        for (const size_t element : superseded_) basis_.retire(element);
        superseded_.clear();
    }

    Matrix reduced_basis() {
        std::vector<size_t> kept;
        for (size_t element = 0; element < basis_.size(); ++element)
            if (contains(basis_.leads().live(), element)) kept.push_back(element);
        std::vector<double> lowest = degrees_;  // among this element and the later ones
        for (size_t element = lowest.size(); element-- > 1;)
            lowest[element - 1] = std::min(lowest[element - 1], lowest[element]);
        Matrix result(kept.size(), setting_.costs.columns);
        std::vector<char> is_needed(
            kept.size());  // all are, unless the generators leave some fibre unconnected
        share_out(kept.size(), 64, 2048, [&](size_t row, Worker& worker) {
            Work<T>& work = worker.work;
            basis_.load(work, basis_[kept[row]]);
            // It was reduced by the older elements when it joined.
            const double degree = basis_.template degree<-1>(work.entries());
            const size_t end = std::ranges::upper_bound(lowest, degree * rounding) - lowest.begin();
            if (basis_.has_reducible_tail(work, kept[row], end) && !basis_.reduce_tail(work, kept[row]))
                return;
            is_needed[row] = true;
            basis_.settle(work);
            const T* entry = work.entries();
            for (const size_t j : setting_.variables) result[row][j] = *entry++;
            const std::int64_t* extra = work.extras.data() + costs_.size();
            for (const size_t j : carried_) result[row][j] = *extra++;
        });
        if (std::ranges::count(is_needed, false) == 0) return result;
        Matrix needed(0, result.columns);
        for (size_t row = 0; row < result.rows; ++row)
            if (is_needed[row]) needed.append(result[row]);
        return needed;
    }

    const Setting& setting_;
    const Control& control_;
    Basis<T> basis_;
    Poller poll_;
    std::vector<SparseRow> weights_, costs_;
    std::vector<size_t> carried_;
    MoveList<T> waiting_;
    std::map<std::uint32_t, Batch> queue_;
    size_t paired_ = 0;  // the elements before this one have their pairs in the queue, or done
    std::vector<size_t> successors_, superseded_, multiples_;
    std::vector<double> degrees_, highest_;  // of each lead, and of the leads up to it
    std::vector<std::vector<Partner>> partners_;
    std::vector<Worker> workers_;
};

}  // namespace

Matrix complete(const Matrix& generators, const Setting& setting, const Control& control) {
    const size_t n = generators.columns, variables = setting.variables.size();
    std::vector<char> seen(n);
    const auto is_new = [&](size_t j) { return j < n && !std::exchange(seen[j], true); };
    if (!std::ranges::all_of(setting.variables, is_new) || setting.costs.columns != n ||
        setting.schedule.size() != variables || setting.bounded.size() != variables ||
        setting.weights.columns != variables || setting.limits.size() != setting.weights.rows)
        throw std::logic_error("the setting does not fit the generators");
    try {
        return Completion<std::int16_t>(setting, control).run(generators);
    } catch (const std::overflow_error&) {
    }
    try {
        return Completion<std::int32_t>(setting, control).run(generators);
    } catch (const std::overflow_error&) {
    }
    return Completion<std::int64_t>(setting, control).run(generators);
}

}  // namespace toricopt::groebner
