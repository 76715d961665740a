// A matrix's characteristic polynomial modulo a prime, from the images of one vector after another.
#pragma once

#include <algorithm>

#include "elimination.hpp"

namespace polyroots {

// The matrix is square, and multiplies row vectors from the right.
class Krylov {
  public:
    using Row = std::vector<Residue>;

    Krylov(std::vector<Residue> matrix, size_t size, Residue prime, Meter& meter)
        : matrix_(std::move(matrix)), size_(size), prime_(prime), meter_(meter), is_pivot_(size) {}

    bool finished() const { return rows_.size() == size_; }

    // Follows the first unit vector that is not yet spanned, until its images give nothing new.
    // Returns that relation, lowest power first. These multiply to the characteristic polynomial.
    Row next_factor() {
        for (auto& [pivot, row] : rows_) row.resize(size_);
        Row image(size_);
        image[std::find(is_pivot_.begin(), is_pivot_.end(), false) - is_pivot_.begin()] = 1;
        for (size_t power = 0;; ++power, image = times_matrix(image)) {
            Row row = image;
            row.resize(size_ + power + 1);
            row.back() = 1;
            reduce(row);
            const size_t pivot =
                std::find_if(row.begin(), row.end(), [](Residue r) { return r; }) - row.begin();
            if (pivot >= size_) return {row.begin() + size_, row.end()};
            const uint64_t scale = inverse(row[pivot], prime_);
            for (Residue& entry : row) entry = entry * scale % prime_;
            is_pivot_[pivot] = true;
            rows_.emplace_back(pivot, std::move(row));
        }
    }

    // If the first factor was the only one: the polynomial that takes the first unit vector here.
    Row polynomial_for(Row vector) {
        vector.resize(2 * size_);
        reduce(vector);
        for (Residue& entry : vector) entry = (prime_ - entry) % prime_;
        return {vector.begin() + size_, vector.end()};
    }

  private:
    std::vector<Residue> matrix_;
    size_t size_;
    Residue prime_;
    Meter& meter_;
    std::vector<bool> is_pivot_;
    // By pivot: a combination of the present vector's images, and then its weights.
    std::vector<std::pair<size_t, Row>> rows_;

    Row times_matrix(const Row& vector) {
        std::vector<int64_t> sums(size_);
        for (size_t k = 0; k < size_; ++k)
            if (vector[k])
                subtract_row(prime_ - vector[k], &matrix_[k * size_], sums.data(), size_, prime_);
        meter_.count(size_ * (size_ / 2 + 10));
        Row image(size_);
        for (size_t k = 0; k < size_; ++k) image[k] = sums[k] % prime_;
        return image;
    }

    void reduce(Row& vector) {
        std::vector<int64_t> sums(vector.begin(), vector.end());
        for (const auto& [pivot, row] : rows_)
            if (const Residue factor = sums[pivot] % prime_)
                subtract_row(factor, &row[pivot], &sums[pivot], row.size() - pivot, prime_);
        meter_.count(rows_.size() * (size_ / 2 + 10));
        for (size_t k = 0; k < vector.size(); ++k) vector[k] = sums[k] % prime_;
    }
};

}  // namespace polyroots
