// Monomials by number, so that a product or a comparison needs no allocation.
#pragma once

#include <algorithm>
#include <cstdint>
#include <new>
#include <vector>

namespace polyroots {

class MonomialTable {
  public:
    using Id = uint32_t;
    const int variables;

    explicit MonomialTable(int variables)
        : variables(variables), scratch_(variables), slots_(1 << 10, kFree) {
        uint64_t state = 0x9e3779b97f4a7c15;
        for (int i = 0; i < variables; ++i) {
            state = state * 6364136223846793005 + 1442695040888963407;
            weights_.push_back(static_cast<uint32_t>(state >> 32) | 1);
        }
    }

    size_t size() const { return degrees_.size(); }
    size_t bytes() const { return size() * (2 * variables + 32); }
    int degree(Id id) const { return degrees_[id]; }
    const uint16_t* exponents(Id id) const { return &exponents_[size_t(id) * variables]; }

    // `exponent(i)` is that of variable i.
    template <class Exponent>
    Id of(Exponent exponent) {
        uint32_t hash = 0;
        for (int i = 0; i < variables; ++i) {
            const int value = exponent(i);
            if (value < 0 || value > kLargestExponent) throw std::bad_alloc();
            hash += weights_[i] * (scratch_[i] = value);
        }
        return find_or_add(hash);
    }

    Id product(Id a, Id b) {
        if (degree(a) + degree(b) > kLargestExponent) throw std::bad_alloc();
        const uint16_t *left = exponents(a), *right = exponents(b);
        for (int i = 0; i < variables; ++i) scratch_[i] = left[i] + right[i];
        return find_or_add(hashes_[a] + hashes_[b]);
    }

    Id quotient(Id a, Id b) {
        return of([&](int i) { return exponents(a)[i] - exponents(b)[i]; });
    }

    Id lcm(Id a, Id b) {
        return of([&](int i) { return std::max(exponents(a)[i], exponents(b)[i]); });
    }

    bool divides(Id a, Id b) const {
        if (masks_[a] & ~masks_[b]) return false;
        const uint16_t *small = exponents(a), *large = exponents(b);
        for (int i = 0; i < variables; ++i)
            if (small[i] > large[i]) return false;
        return true;
    }

    // In the degree reverse lexicographic order, as FLINT has it.
    bool greater(Id a, Id b) const {
        if (degree(a) != degree(b)) return degree(a) > degree(b);
        const uint16_t *left = exponents(a), *right = exponents(b);
        for (int i = variables - 1; i >= 0; --i)
            if (left[i] != right[i]) return left[i] < right[i];
        return false;
    }

  private:
    static constexpr Id kFree = ~Id{0};
    static constexpr int kLargestExponent = 60000;
    std::vector<uint16_t> scratch_, exponents_;
    std::vector<uint32_t> weights_, hashes_;  // the hash is linear in the exponents
    std::vector<int> degrees_;
    std::vector<uint64_t> masks_;  // a divisor's bits are among its multiple's
    std::vector<Id> slots_;

    size_t first_slot(uint32_t hash) const {
        return (hash * 0x9e3779b97f4a7c15 >> 32) & (slots_.size() - 1);
    }

    Id find_or_add(uint32_t hash) {
        size_t slot = first_slot(hash);
        for (; slots_[slot] != kFree; slot = (slot + 1) & (slots_.size() - 1)) {
            const Id id = slots_[slot];
            if (hashes_[id] == hash && std::equal(scratch_.begin(), scratch_.end(), exponents(id)))
                return id;
        }
        const int bits = std::max(1, 64 / std::max(variables, 1));
        uint64_t mask = 0;
        int degree = 0;
        for (int i = 0; i < variables; ++i) {
            degree += scratch_[i];
            for (int k = 0; k < std::min<int>(bits, scratch_[i]); ++k)
                mask |= uint64_t{1} << ((i * bits + k) % 64);
        }
        const Id id = slots_[slot] = size();
        exponents_.insert(exponents_.end(), scratch_.begin(), scratch_.end());
        hashes_.push_back(hash), degrees_.push_back(degree), masks_.push_back(mask);
        if (2 * size() > slots_.size()) grow();
        return id;
    }

    void grow() {
        slots_.assign(2 * slots_.size(), kFree);
        for (Id id = 0; id < size(); ++id) {
            size_t slot = first_slot(hashes_[id]);
            while (slots_[slot] != kFree) slot = (slot + 1) & (slots_.size() - 1);
            slots_[slot] = id;
        }
    }
};

}  // namespace polyroots
