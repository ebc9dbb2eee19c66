#include "groebner/completion.hpp"

#include <array>
#include <map>

#include "common/parallel.hpp"
#include "common/simd.hpp"
#include "groebner/pairs.hpp"

namespace toricopt::groebner {
long knob[8] = {2, 0, 45, 0}, stat[8]; //X
namespace {

using std::size_t;

// Pairs of nearly equal degree form a batch. Threads reduce it against the basis as it stood; what is
// left joins the basis in a fixed order, so the number of threads changes nothing.
template <class T> class Completion {
  public:
    Completion(const Setting& setting, size_t columns, const Control& control)
        : setting_(setting), control_(control), columns_(columns), basis_(setting, columns, control), poll_(control, 64) {
        hire(1);
        for (size_t k = 0; k < setting.weights.rows; ++k) {
            auto& row = weights_.emplace_back();
            for (size_t j = 0; j < setting.variables; ++j)
                if (setting.weights[k][j]) row.emplace_back(j, setting.weights[k][j]);
        }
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
        stat[2] += basis_.size(); //X
        return reduced_basis();
    }

  private:
    static constexpr size_t chunk = 8192, none = Basis<T>::none;
    struct Pair {
        std::uint32_t newer, older;
    };
    struct Batch {
        std::vector<Pair> pairs;
        std::vector<Move<T>> moves;
        size_t size() const { return pairs.size() + moves.size(); }
    };
    struct Remainder {
        double degree;
        size_t origin;
        Move<T> move;
    };
    struct Partner {
        std::uint32_t batch, older;
    };

    // Degrees that agree in their leading seven bits share a batch. The factor keeps round numbers,
    // which are common, away from the borders.
    static std::uint32_t batch_of(double degree) {
        return static_cast<std::uint32_t>(std::bit_cast<std::uint64_t>(degree * 1.0001) >> knob[2]);
    }

    void hire(size_t workers) {
        while (work_.size() < workers) {
            basis_.load(work_.emplace_back(), basis_.blank());
            finders_.emplace_back(basis_, setting_.variables);
        }
    }

    // Calls body(index, worker) in groups of `group`, on one more thread for each `share` indices.
    template <class Body> void share_out(size_t count, size_t group, size_t share, Body&& body) {
        const size_t workers = std::min<size_t>(control_.threads(), 1 + count / share);
        hire(workers);
        parallel_for(control_, static_cast<int>(workers), (count + group - 1) / group, [&](size_t task, int worker) {
            vectorized([&] {
                for (size_t i = task * group; i < std::min(count, (task + 1) * group); ++i) body(i, worker);
            });
        });
    }

    // Whether the truncation keeps the fibre of the lcm of two leads.
    bool is_served(const T* first, const T* second) const {
        for (size_t k = 0; k < weights_.size(); ++k) {
            __int128 left = setting_.limits[k];
            for (const auto& [j, weight] : weights_[k])
                if ((left -= static_cast<__int128>(weight) * std::max<T>({first[j], second[j], 0})) < 0) return false;
        }
        return true;
    }

    void enqueue_generator(const std::int64_t* row) {
        poll_();
        Move<T> move = basis_.blank();
        std::transform(row, row + setting_.variables, move.entries(), Lanes<T>::fitted);
        std::copy(row + setting_.variables, row + columns_, move.extras.begin());
        Work<T>& work = work_[0];
        basis_.load(work, move);
        if (!basis_.orient(work) || !is_served(work.entries(), work.entries())) return;
        basis_.settle(work);
        enqueue(work);
    }

    void enqueue(const Move<T>& move) { queue_[batch_of(basis_.degree(move.entries()))].moves.push_back(move); }

    std::vector<Remainder> reduce_chunk(const Batch& batch, size_t start, size_t end) {
        std::vector<Remainder> remainders;
        std::mutex lock;
        share_out(end - start, 64, 1024, [&](size_t offset, int worker) {
            const size_t index = start + offset;
            Work<T>& work = work_[worker];
            if (index < batch.moves.size()) {
                basis_.load(work, batch.moves[index]);
            } else {
                const auto [newer, older] = batch.pairs[index - batch.moves.size()];
                if (is_bypassed(newer, older) || is_bypassed(older, newer)) return;
                ++stat[1]; //X
                basis_.load_difference(work, newer, older);
            }
            if (!basis_.reduce(work)) return;
            basis_.settle(work);
            Remainder remainder{basis_.degree(work.entries()), index, work};
            std::lock_guard guard(lock);
            remainders.push_back(std::move(remainder));
        });
        stat[3] += remainders.size(); //X
        std::sort(remainders.begin(), remainders.end(), [](const Remainder& a, const Remainder& b) {
            return a.degree != b.degree ? a.degree < b.degree : a.origin < b.origin;
        });
        return remainders;
    }

    // The chain criterion, with the element that made one of the two redundant as the link.
    bool is_bypassed(size_t element, size_t other) const {
        const size_t link = successors_[element];
        return link != none && !basis_.template divides<1>(other, basis_.lanes(element)) &&
               !basis_.divides_lcm(element, basis_.entries(link), basis_.entries(other));
    }

    void admit(const std::vector<Remainder>& remainders) {
        const size_t known = basis_.size();
        Work<T>& work = work_[0];
        for (const Remainder& remainder : remainders) {
            poll_();
            basis_.load(work, remainder.move);
            multiples_.clear();
            const bool needed = vectorized([&] {
                if (basis_.size() > known && !basis_.reduce(work, known)) return false;
                basis_.leads().each_multiple([&](size_t j) { return work.entries()[j]; }, work.slices,
                                             [&](size_t element) { multiples_.push_back(element); });
                return true;
            });
            if (!needed) continue;
            basis_.settle(work);
            const size_t element = basis_.size();
            if (element == std::numeric_limits<std::uint32_t>::max()) throw std::bad_alloc();
            basis_.add(work);
            successors_.push_back(none);
            for (const size_t other : multiples_)
                if (basis_.template divides<1>(element, basis_.lanes(other))) supersede(other, element);
        }
    }

    // An element that has no pairs yet goes back to the queue. Any other stays as a partner for this batch.
    void supersede(size_t element, size_t successor) {
        if (element >= paired_) {
            basis_.retire(element);
            enqueue(basis_.copy(element));
        } else {
            successors_[element] = successor;
            superseded_.push_back(element);
        }
    }

    void find_pairs() {
        for (size_t start = paired_; start < basis_.size(); start += chunk) {
            const size_t count = std::min(chunk, basis_.size() - start);
            if (partners_.size() < count) partners_.resize(count);
            share_out(count, 4, 16 + 100'000 / (start + 500), [&](size_t offset, int worker) {
                const size_t element = start + offset;
                partners_[offset].clear();
                if (!contains(basis_.leads().live(), element)) return;
                const T* own = basis_.entries(element);
                const double own_degree = basis_.degree(own);
                finders_[worker].run(element, [&](size_t other) {
                    if (!is_served(own, basis_.entries(other))) return;
                    double degree = own_degree;
                    for (const auto [j, exponent] : basis_.lead(other))
                        degree += setting_.schedule[j] * static_cast<double>(exponent - std::clamp<T>(own[j], 0, exponent));
                    partners_[offset].push_back({batch_of(degree), static_cast<std::uint32_t>(other)});
                });
            });
            // Looking a batch up in the queue costs as much as finding the pair, so recent ones are kept at hand.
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
        Matrix result(kept.size(), columns_);
        share_out(kept.size(), 64, 1024, [&](size_t row, int worker) {
            Work<T>& work = work_[worker];
            basis_.load(work, basis_.copy(kept[row]));
            basis_.reduce_tail(work, kept[row], false);  // it was reduced by the older ones when it joined
            basis_.settle(work);
            std::copy(work.extras.begin(), work.extras.end(), std::copy_n(work.entries(), setting_.variables, result[row]));
        });
        return result;
    }

    const Setting& setting_;
    const Control& control_;
    size_t columns_;
    Basis<T> basis_;
    Poller poll_;
    std::vector<std::vector<std::pair<size_t, std::int64_t>>> weights_;
    std::map<std::uint32_t, Batch> queue_;
    size_t paired_ = 0;  // the elements before this one have their pairs in the queue, or done
    std::vector<size_t> successors_, superseded_, multiples_;
    std::vector<std::vector<Partner>> partners_;
    std::vector<Work<T>> work_;
    std::vector<PairFinder<T>> finders_;
};

}  // namespace

Matrix complete(const Matrix& generators, const Setting& setting, const Control& control) {
    if (setting.variables + setting.costs > generators.columns || setting.schedule.size() != setting.variables ||
        setting.bounded.size() != setting.variables || setting.weights.columns != setting.variables ||
        setting.limits.size() != setting.weights.rows)
        throw std::logic_error("the setting does not fit the generators");
    try {
        return Completion<std::int16_t>(setting, generators.columns, control).run(generators);
    } catch (const std::overflow_error&) {
    }
    try {
        return Completion<std::int32_t>(setting, generators.columns, control).run(generators);
    } catch (const std::overflow_error&) {
    }
    return Completion<std::int64_t>(setting, generators.columns, control).run(generators);
}

}  // namespace toricopt::groebner
