// A matrix's characteristic polynomial modulo a prime, from the images of one vector after another.
#pragma once

#include <algorithm>
#include <optional>

#include "elimination.hpp"

namespace polyroots {

// The matrix is square, and multiplies row vectors from the right.
class Krylov {
  public:
    using Row = std::vector<Residue>;

    Krylov(std::vector<Residue> matrix, size_t size, Residue prime)
        : matrix_(std::move(matrix)), size_(size), prime_(prime), is_pivot_(size) {}

    size_t size() const { return size_; }
    bool finished() const { return rows_.size() == size_; }
    void forget() { rows_.clear(), is_pivot_.assign(size_, false); }

    Row unspanned() const {
        Row unit(size_);
        unit.at(std::find(is_pivot_.begin(), is_pivot_.end(), false) - is_pivot_.begin()) = 1;
        return unit;
    }

    // Adds the vector's images to the span until one is no longer new. Returns that relation,
    // lowest power first. Once all is spanned, the relations multiply to the characteristic one.
    Row follow(Row image, Meter& meter) {
        for (auto& [pivot, row] : rows_) row.resize(size_);
        for (size_t power = 0;; ++power, image = times_matrix(image, meter)) {
            Row row = image;
            row.resize(size_ + power + 1);
            row.back() = 1;
            reduce(row, meter);
            const size_t pivot =
                std::find_if(row.begin(), row.end(), [](Residue r) { return r; }) - row.begin();
            if (pivot >= size_) return {row.begin() + size_, row.end()};
            const uint64_t scale = inverse(row[pivot], prime_);
            for (Residue& entry : row) entry = entry * scale % prime_;
            is_pivot_[pivot] = true;
            rows_.emplace_back(pivot, std::move(row));
        }
    }

    // If only one vector has been followed: the polynomial in the matrix that takes it to this one.
    std::optional<Row> polynomial_for(Row vector, Meter& meter) const {
        vector.resize(size_ + rows_.size());
        reduce(vector, meter);
        if (std::any_of(vector.begin(), vector.begin() + size_, [](Residue r) { return r; }))
            return std::nullopt;
        for (Residue& entry : vector) entry = (prime_ - entry) % prime_;
        return Row(vector.begin() + size_, vector.end());
    }

    // The first row of this polynomial in the matrix.
    Row first_row(const Row& polynomial, Meter& meter) const {
        Row row(size_);
        for (size_t power = polynomial.size(); power-- > 0;) {
            row = times_matrix(row, meter);
            row[0] = (row[0] + polynomial[power]) % prime_;
        }
        return row;
    }

  private:
    std::vector<Residue> matrix_;
    size_t size_;
    Residue prime_;
    std::vector<bool> is_pivot_;
    // By pivot: a combination of the present vector's images, and then its weights.
    std::vector<std::pair<size_t, Row>> rows_;

    Row times_matrix(const Row& vector, Meter& meter) const {
        std::vector<int64_t> sums(size_);
        for (size_t k = 0; k < size_; ++k)
            if (vector[k])
                subtract_row(prime_ - vector[k], &matrix_[k * size_], sums.data(), size_, prime_);
        meter.count(size_ * (size_ / 2 + 10));
        Row image(size_);
        for (size_t k = 0; k < size_; ++k) image[k] = sums[k] % prime_;
        return image;
    }

    void reduce(Row& vector, Meter& meter) const {
        std::vector<int64_t> sums(vector.begin(), vector.end());
        for (const auto& [pivot, row] : rows_)
            if (const Residue factor = sums[pivot] % prime_)
                subtract_row(factor, &row[pivot], &sums[pivot], row.size() - pivot, prime_);
        meter.count(rows_.size() * (size_ / 2 + 10));
        for (size_t k = 0; k < vector.size(); ++k) vector[k] = sums[k] % prime_;
    }
};

}  // namespace polyroots
