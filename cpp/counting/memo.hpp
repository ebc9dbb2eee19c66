// A table from short vectors of words to integers, which stops growing at a given size.
#pragma once

#include <algorithm>

#include "common/matrix.hpp"
#include "lp/integer.hpp"

namespace toricopt {

// Keys that start with the same word have the same length.
class Memo {
  public:
    explicit Memo(std::uint64_t most_bytes) : most_bytes_(most_bytes), slots_(64) {}

    const Integer* find(const Vector& key) const {
        const std::uint32_t hash = hash_of(key);
        for (std::size_t at = hash & mask(); slots_[at].start; at = (at + 1) & mask()) {
            const Slot& slot = slots_[at];
            if (slot.hash == hash && std::equal(key.begin(), key.begin() + 1, &keys_[slot.start]) &&
                std::equal(key.begin(), key.end(), &keys_[slot.start]))
                return &slot.value;
        }
        return nullptr;
    }

    // The key must be new.
    void insert(const Vector& key, const Integer& value) {
        if (keys_.size() * sizeof(std::int64_t) + slots_.size() * sizeof(Slot) + limb_bytes_ > most_bytes_)
            return;
        if (2 * ++size_ > slots_.size())
            for (Slot& slot : std::exchange(slots_, std::vector<Slot>(2 * slots_.size())))
                if (slot.start) place(std::move(slot));
        place({hash_of(key), static_cast<std::uint32_t>(keys_.size()), value});
        keys_.insert(keys_.end(), key.begin(), key.end());
        if (!value.is_small()) limb_bytes_ += 64 + 8 * value.words();
    }

  private:
    struct Slot {
        std::uint32_t hash = 0, start = 0;  // of the key in keys_; 0 marks a free slot
        Integer value = {};
    };

    static std::uint32_t hash_of(const Vector& key) {
        std::uint64_t hash = 0;
        for (std::int64_t word : key) hash = (std::rotl(hash, 23) + word) * 0x9E3779B97F4A7C15;
        return static_cast<std::uint32_t>(hash >> 32);
    }

    std::size_t mask() const { return slots_.size() - 1; }

    void place(Slot slot) {
        std::size_t at = slot.hash & mask();
        while (slots_[at].start) at = (at + 1) & mask();
        slots_[at] = std::move(slot);
    }

    std::uint64_t most_bytes_, limb_bytes_ = 0;
    std::size_t size_ = 0;
    Vector keys_ = {0};
    std::vector<Slot> slots_;
};

}  // namespace toricopt
