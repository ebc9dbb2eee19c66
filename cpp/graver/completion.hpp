// One lifting step: from the minimal vectors on the lifted places to those on one place more.
// Vectors are taken by norm. Those of one norm look for partners independently, so threads share them out.
#pragma once

#include <map>

#include "common/parallel.hpp"
#include "common/simd.hpp"
#include "graver/pairing.hpp"

namespace toricopt::graver {

template <class Lane> class Completion {
  public:
    Completion(Projection<Lane>& vectors, const Region& region, const Control& control)
        : vectors_(vectors), region_(region), control_(control), poll_(control), members_{vectors} {}

    // Appends the new minimal vectors. `period` is the least positive value at norm zero, or else zero.
    void run(std::int64_t period) {
        for (std::uint32_t row = 0, count = vectors_.size(); row < count; ++row) {
            poll_();
            const std::int64_t size = std::abs(vectors_[row][vectors_.lifted]);
            largest_value_ = std::max(largest_value_, size);
            waiting_[vectors_.norm(row)].push_back({row, period ? period - size : unlimited});
        }
        while (!waiting_.empty()) {
            enter_lowest_norm();
            for (const auto& [u, v] : kept_pairs()) add_sum(members_.ranked[u], members_.ranked[v]);
            control_.set_progress(vectors_.size());
        }
    }

  private:
    using Pair = std::pair<std::uint32_t, std::uint32_t>;  // of ranks

    struct Waiting {
        std::uint32_t row;
        std::int64_t gap;
    };

    struct Worker {
        Pairing<Lane> pairing;
        std::vector<Pair> pairs;
    };

    void enter_lowest_norm() {
        const auto lowest = waiting_.extract(waiting_.begin());
        newest_.clear();
        for (const auto& [row, gap] : lowest.mapped()) {
            poll_();
            if (vectors_.mirrored && vectors_[row][vectors_.lifted] < 0) vectors_.negate(row);
            const Member member = members_.add(row, 1, lowest.key(), gap, largest_value_);
            if (vectors_.mirrored) members_.add(row, -1, lowest.key(), gap, largest_value_);
            if (member.value != 0) newest_.push_back(member);
        }
        members_.seal();
    }

    // Sorted, so that the order of the result does not depend on the threads.
    std::vector<Pair> kept_pairs() {
        constexpr std::size_t batch = 8, pairs_worth_a_thread = 200'000;
        const std::size_t work =
            newest_.size() * (members_.positive.ranks.size() + members_.negative.ranks.size());
        const std::size_t batches = (newest_.size() + batch - 1) / batch;
        const std::size_t threads =
            std::min<std::size_t>(control_.threads(), 1 + work / pairs_worth_a_thread);
        while (workers_.size() < threads) workers_.push_back({{members_, region_, control_}, {}});
        parallel_for(control_, threads, batches, [&](std::size_t number, int thread) {
            Worker& worker = workers_[thread];
            vectorized([&] {
                for (std::size_t at = number * batch; at < std::min(newest_.size(), (number + 1) * batch);
                     ++at) {
                    const Member& u = newest_[at];
                    worker.pairing.find_partners(
                        u, [&](const Member& v) { worker.pairs.emplace_back(u.rank, v.rank); });
                }
            });
        });
        std::vector<Pair> pairs;
        for (Worker& worker : workers_) {
            const auto middle = pairs.insert(pairs.end(), worker.pairs.begin(), worker.pairs.end());
            std::inplace_merge(pairs.begin(), middle, pairs.end());
            worker.pairs.clear();
        }
        return pairs;
    }

    void add_sum(const Member& u, const Member& v) {
        poll_();
        if (u.norm + v.norm >= unlimited) overflow();
        const std::uint32_t row = vectors_.size();
        vectors_.append(
            [&](std::size_t place) { return vectors_[u.row][place] + v.sign * vectors_[v.row][place]; });
        waiting_[u.norm + v.norm].push_back({row, std::min(std::abs(u.value), std::abs(v.value))});
    }

    Projection<Lane>& vectors_;
    const Region& region_;
    const Control& control_;
    Poller poll_;
    Members<Lane> members_;
    std::int64_t largest_value_ = 0;
    std::map<std::int64_t, std::vector<Waiting>> waiting_;  // by norm
    std::vector<Member> newest_;
    std::vector<Worker> workers_;
};

}  // namespace toricopt::graver
