// A depth-first search that threads share, and that can be left and taken up again.
#pragma once

#include <condition_variable>

#include "common/parallel.hpp"
#include "lp/dictionary.hpp"

namespace toricopt {

// What one thread holds while it searches.
template <class Node>
struct alignas(64) Worker {
    int index;
    Meter meter;
    std::vector<Node> stack = {};
    double settled = 0;  // the share of the whole tree that it finished, were all siblings equally large
};

template <class Node>
class Frontier {
  public:
    // A rough share of the work that is done, from 0 to 1.
    double progress() const { return settled_; }

    // Calls step(worker) until no node is left, which returns true, or the seconds have passed. A step
    // works on the top of the worker's stack.
    template <class Step>
    bool advance(const Control& control, int threads, double seconds, Step step) {
        constexpr double seconds_worth_a_thread = 0.0005;
        const int workers =
            static_cast<int>(std::clamp<double>(seconds / seconds_worth_a_thread, 1, threads));
        Round round{now() + seconds};
        parallel_for(control, workers, workers, [&](std::size_t, int index) {
            Worker<Node> worker{index, Meter(control)};
            try {
                while (take(round, worker)) {
                    work(round, worker, step);
                    leave(round, worker);
                }
            } catch (...) {
                round.over = true;
                leave(round, worker);
                throw;
            }
        });
        return waiting_.empty();
    }

    // Takes over the nodes of a worker that ran outside `advance`.
    void adopt(Worker<Node>& worker) {
        std::move(worker.stack.begin(), worker.stack.end(), std::back_inserter(waiting_));
        worker.stack.clear();
        settled_ += std::exchange(worker.settled, 0);
    }

  private:
    struct Round {
        double deadline;
        std::mutex lock = {};
        std::condition_variable changed = {};
        int busy = 0;
        std::atomic<bool> hungry = false, over = false;
    };

    bool take(Round& round, Worker<Node>& worker) {
        std::unique_lock guard(round.lock);
        while (waiting_.empty() && round.busy > 0 && !round.over) {
            round.hungry = true;
            round.changed.wait(guard);
        }
        if (waiting_.empty() || round.over) return false;
        worker.stack.push_back(std::move(waiting_.back()));
        waiting_.pop_back();
        ++round.busy;
        return true;
    }

    template <class Step>
    void work(Round& round, Worker<Node>& worker, Step& step) {
        while (!worker.stack.empty() && !round.over) {
            step(worker);
            if (now() >= round.deadline) round.over = true;
            if (round.hungry && worker.stack.size() > 1) {
                // The oldest node has the most work under it.
                std::lock_guard guard(round.lock);
                waiting_.push_back(std::move(worker.stack.front()));
                worker.stack.erase(worker.stack.begin());
                round.hungry = false;
                round.changed.notify_all();
            }
        }
    }

    void leave(Round& round, Worker<Node>& worker) {
        std::lock_guard guard(round.lock);
        --round.busy;
        round.changed.notify_all();
        adopt(worker);
    }

    std::vector<Node> waiting_;
    double settled_ = 0;
};

}  // namespace toricopt
