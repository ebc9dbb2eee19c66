// A loop shared among the threads that a control allows.
#pragma once

#include <algorithm>
#include <atomic>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#include "common/control.hpp"

namespace toricopt {

// Calls body(index, worker) for each index below count, with worker < workers. The first exception
// ends the loop and is rethrown. Threads start on each call, so give it a millisecond of work or more.
template <class Body> void parallel_for(const Control& control, int workers, std::size_t count, Body&& body) {
    std::atomic<std::size_t> next{0};
    std::exception_ptr failure;
    std::mutex failure_lock;
    auto work = [&](int worker) {
        try {
            for (std::size_t index; (index = next++) < count;) {
                control.check();
                body(index, worker);
            }
        } catch (...) {
            next = count;
            std::lock_guard guard(failure_lock);
            if (!failure) failure = std::current_exception();
        }
    };
    std::vector<std::thread> threads;
    threads.reserve(workers);
    try {
        for (int worker = 1; worker < workers && static_cast<std::size_t>(worker) < count; ++worker)
            threads.emplace_back(work, worker);
    } catch (const std::system_error&) {
        // The threads that did start share the work.
    }
    work(0);
    for (auto& thread : threads) thread.join();
    if (failure) std::rethrow_exception(failure);
}

}  // namespace toricopt
