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

    Krylov(const std::vector<Residue>& matrix, size_t size, Residue prime)
        : columns_(size * size), size_(size), prime_(prime), is_pivot_(size) {
        for (size_t k = 0; k < matrix.size(); ++k) columns_[k % size * size + k / size] = matrix[k];
    }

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
        const bool is_first = first_images_.empty();
        for (size_t power = 0;; ++power, image = times_matrix(image, meter)) {
            if (is_first) first_images_.push_back(image);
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

    // The first vector that was followed, times this polynomial in the matrix.
    Row first_times(const Row& polynomial, Meter& meter) const {
        std::vector<int64_t> sums(size_);
        for (size_t k = 0; k < polynomial.size(); ++k)
            subtract_row(prime_ - polynomial[k], first_images_.at(k).data(), sums.data(), size_,
                         prime_);
        meter.count(size_ * polynomial.size());
        Row row(size_);
        for (size_t k = 0; k < size_; ++k) row[k] = sums[k] % prime_;
        return row;
    }

  private:
    std::vector<Residue> columns_;
    size_t size_;
    Residue prime_;
    std::vector<bool> is_pivot_;
    // By pivot: a combination of the present vector's images, and then its weights.
    std::vector<std::pair<size_t, Row>> rows_;
    std::vector<Row> first_images_;

    WIDEST_BUILD static Residue dot(const Residue* left, const Residue* right, size_t size,
                                    Residue prime) {
        uint64_t wrapped = 0, high = 0;
        for (size_t k = 0; k < size; ++k) {
            const uint64_t product = uint64_t(left[k]) * right[k];
            wrapped += product, high += product >> 32;
        }
        return ((high % prime << 32) + (wrapped - (high << 32))) % prime;
    }

    Row times_matrix(const Row& vector, Meter& meter) const {
        Row image(size_);
        for (size_t k = 0; k < size_; ++k)
            image[k] = dot(vector.data(), &columns_[k * size_], size_, prime_);
        meter.count(size_ * (size_ / 3 + 20));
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
