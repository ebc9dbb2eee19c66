// A bit pattern tree (Terzer and Stelling): sets of bits, split on one bit at each node.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <vector>

#include "common/control.hpp"

namespace toricopt {

using Word = std::uint64_t;

class SupportTree {
  public:
    // Holds the supports numbered `members`, each of `words` words.
    SupportTree(const std::vector<Word>& supports, std::size_t words, std::vector<std::size_t> members,
                const Control& control)
        : words_(words), members_(std::move(members)) {
        Poller poll(control, 16);
        if (!members_.empty()) grow(supports.data(), 0, members_.size(), poll);
        supports_.reserve(members_.size() * words);
        for (std::size_t member : members_)
            supports_.insert(supports_.end(), &supports[member * words], &supports[member * words] + words);
    }

    // Calls visit(member, support) for the supports that `admits` accepts, until a call returns true.
    // If `admits` rejects a set, it must reject every superset.
    template <class Admits, class Visit> bool any(Admits&& admits, Visit&& visit) const {
        for (std::size_t at = 0; at < nodes_.size();) {
            const Node& node = nodes_[at];
            if (!admits(&common_[at * words_])) {
                at = node.after;
                continue;
            }
            if (node.after == ++at)
                for (std::size_t place = node.begin; place < node.end; ++place) {
                    const Word* support = &supports_[place * words_];
                    if (admits(support) && visit(members_[place], support)) return true;
                }
        }
        return false;
    }

  private:
    static constexpr std::size_t leaf_size = 8, sample_size = 48;

    // Nodes stand in preorder, and `after` is the first one outside this subtree.
    struct Node {
        std::size_t begin, end, after;
    };

    void grow(const Word* supports, std::size_t begin, std::size_t end, Poller& poll) {
        poll();
        const std::size_t at = nodes_.size();
        nodes_.push_back({begin, end, 0});
        common_.resize(common_.size() + words_, ~Word{0});
        for (std::size_t place = begin; place < end; ++place)
            for (std::size_t w = 0; w < words_; ++w)
                common_[at * words_ + w] &= supports[members_[place] * words_ + w];
        if (end - begin > leaf_size) {
            const std::size_t bit = most_even_bit(supports, begin, end);
            auto lacks = [&](std::size_t member) {
                return !(supports[member * words_ + bit / 64] >> bit % 64 & 1);
            };
            const std::size_t middle =
                std::partition(members_.begin() + begin, members_.begin() + end, lacks) - members_.begin();
            if (begin < middle && middle < end) {
                grow(supports, begin, middle, poll);
                grow(supports, middle, end, poll);
            }
        }
        nodes_[at].after = nodes_.size();
    }

    std::size_t most_even_bit(const Word* supports, std::size_t begin, std::size_t end) const {
        std::vector<int> counts(words_ * 64);
        int sampled = 0;
        for (std::size_t place = begin; place < end; place += 1 + (end - begin) / sample_size, ++sampled)
            for (std::size_t w = 0; w < words_; ++w)
                for (Word bits = supports[members_[place] * words_ + w]; bits; bits &= bits - 1)
                    ++counts[w * 64 + __builtin_ctzll(bits)];
        auto more_even = [&](int a, int b) { return std::abs(2 * a - sampled) < std::abs(2 * b - sampled); };
        return std::min_element(counts.begin(), counts.end(), more_even) - counts.begin();
    }

    std::size_t words_;
    std::vector<std::size_t> members_;
    std::vector<Node> nodes_;
    std::vector<Word> common_, supports_;
};

}  // namespace toricopt
