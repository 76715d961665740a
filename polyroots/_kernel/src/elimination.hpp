// Row reduction modulo a prime below 2^31, several rows at a time.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

// The loader picks the widest build of a function that the processor runs.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define WIDEST_BUILD __attribute__((target_clones("avx2", "default")))
#else
#define WIDEST_BUILD
#endif

namespace polyroots {

using Residue = uint32_t;

// Counts nanoseconds of work, and tells its listener often enough for a run to be stopped.
class Meter {
  public:
    explicit Meter(std::function<void(double)> listener) : listener_(std::move(listener)) {}

    void count(size_t nanoseconds) {
        if ((unreported_ += nanoseconds) > 2'000'000) report();
    }

    void report() {
        const double seconds = 1e-9 * unreported_;
        unreported_ = 0;
        listener_(seconds);
    }

  private:
    std::function<void(double)> listener_;
    size_t unreported_ = 0;
};

inline Residue inverse(uint64_t value, uint64_t prime) {
    uint64_t result = 1;
    for (uint64_t exponent = prime - 2; exponent; exponent /= 2, value = value * value % prime)
        if (exponent % 2) result = result * value % prime;
    return result;
}

// The sums stay below the prime's square, and are reduced only when they are read.
WIDEST_BUILD static void subtract_row(Residue factor, const Residue* row, int64_t* sums,
                                      size_t count, Residue prime) {
    const int64_t square = int64_t(prime) * prime;
    for (size_t k = 0; k < count; ++k) {
        const int64_t difference = sums[k] - int64_t(uint64_t(row[k]) * factor);
        sums[k] = difference + (square & -int64_t(uint64_t(difference) >> 63));
    }
}

// The columns rise. The values belong to a polynomial, which many rows share.
struct SparseRow {
    std::vector<uint32_t> columns;
    const Residue* values = nullptr;
};

// Dense rows side by side, so that one pass over a sparse row serves them all.
class Lanes {
  public:
    static constexpr int kCount = 8;

    Lanes(size_t columns, Residue prime) : prime_(prime), entries_(columns * kCount) {}

    Residue at(size_t column, int lane) const { return entries_[column * kCount + lane] % prime_; }
    void clear() { std::fill(entries_.begin(), entries_.end(), 0); }

    void set(int lane, const SparseRow& row) {
        for (size_t k = 0; k < row.columns.size(); ++k)
            entries_[size_t(row.columns[k]) * kCount + lane] = row.values[k];
    }

    WIDEST_BUILD void subtract(const Residue* factors, const SparseRow& row) {
        const int64_t square = int64_t(prime_) * prime_;
        Residue own[kCount];
        std::copy(factors, factors + kCount, own);
        const uint32_t* columns = row.columns.data();
        const Residue* values = row.values;
        int64_t* entries = entries_.data();
        for (size_t k = 0, count = row.columns.size(); k < count; ++k) {
            int64_t* entry = entries + size_t(columns[k]) * kCount;
            const uint64_t value = values[k];
#pragma GCC unroll 1
            for (int lane = 0; lane < kCount; ++lane) {
                const int64_t difference = entry[lane] - int64_t(value * own[lane]);
                entry[lane] = difference + (square & -int64_t(uint64_t(difference) >> 63));
            }
        }
    }

    // `pivots[c]` is empty, or is a monic row that begins at column c.
    void reduce(const std::vector<SparseRow>& pivots, Meter& meter) {
        for (size_t column = 0; column < pivots.size(); ++column) {
            if (pivots[column].columns.empty()) continue;
            Residue factors[kCount], any = 0;
            for (int lane = 0; lane < kCount; ++lane)
                any |= factors[lane] = entries_[column * kCount + lane] ? at(column, lane) : 0;
            if (any) subtract(factors, pivots[column]);
            meter.count(20 + (any ? 4 * pivots[column].columns.size() : 0));
        }
    }

  private:
    Residue prime_;
    std::vector<int64_t> entries_;
};

// The span of dense rows, which are given one by one.
class Echelon {
  public:
    Echelon(size_t columns, Residue prime) : prime_(prime), rows_(columns), sums_(columns) {}

    size_t columns() const { return sums_.size(); }

    // Whether the row was not in the span.
    bool add(const std::vector<Residue>& row, Meter& meter) {
        std::copy(row.begin(), row.end(), sums_.begin());
        return keep(reduce(0, meter));
    }

    // By leading column: monic rows that are zero at every other pivot, or empty ones.
    const std::vector<std::vector<Residue>>& reduced(Meter& meter) {
        for (size_t lead = rows_.size(); lead-- > 0;) {
            if (rows_[lead].empty()) continue;
            std::copy(rows_[lead].begin(), rows_[lead].end(), sums_.begin());
            reduce(lead + 1, meter);
            keep(lead);
        }
        return rows_;
    }

  private:
    Residue prime_;
    std::vector<std::vector<Residue>> rows_;
    std::vector<int64_t> sums_;

    // Returns the first column from `first` on that stays nonzero.
    size_t reduce(size_t first, Meter& meter) {
        const size_t count = sums_.size();
        size_t lead = count;
        for (size_t column = first; column < count; ++column) {
            const Residue factor = sums_[column] %= prime_;
            if (!factor) continue;
            if (rows_[column].empty()) {
                lead = std::min(lead, column);
                continue;
            }
            subtract_row(factor, &rows_[column][column], &sums_[column], count - column, prime_);
            meter.count((count - column) / 2);
        }
        meter.count(5 * count);
        return lead;
    }

    bool keep(size_t lead) {
        if (lead == sums_.size()) return false;
        const uint64_t scale = inverse(sums_[lead], prime_);
        rows_[lead].assign(sums_.size(), 0);
        for (size_t k = lead; k < sums_.size(); ++k) rows_[lead][k] = sums_[k] * scale % prime_;
        return true;
    }
};

}  // namespace polyroots
