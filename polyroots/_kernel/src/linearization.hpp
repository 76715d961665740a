// A homotopy's values and Jacobian at one point in each lane, and the Newton solve with them.
//
// Column j of the Jacobian is kept as x_j·∂H/∂x_j. That is a plain sum of the terms' values, so no
// derivative of a monomial is ever formed.
#pragma once

#include <complex>
#include <type_traits>
#include <vector>

#include "numbers.hpp"
#include "support.hpp"

namespace polyroots {

using Number = std::complex<double>;

// Term k has the coefficient Σ_p coefficients[p][k]·t^p + low[k] or, in a polyhedral homotopy,
// coefficients[0][k]·exp(−rate_k·t) with a rate for each path.
struct Homotopy {
    const Support& support;
    const Number* coefficients;
    int powers;
    const Number* low;
};

template <class Real>
class Linearization {
  public:
    using Scalar = Complex<Real>;
    using Point = std::vector<Scalar>;
    static constexpr bool kWide = std::is_same_v<Real, Wide>;
    static constexpr double kRounding = kWide ? 2e-31 : 1e-16;

    Point newton;  // J⁻¹H
    Point second;  // dx/ds with s = −ln t, or the effect of rounding errors on `newton`
    std::vector<Pack> rates;
    std::vector<Pack>
        leverage;  // the most that a unit change in a variable moves a scaled equation

    Linearization(const Homotopy& homotopy, bool polyhedral)
        : newton(homotopy.support.variables),
          second(newton.size()),
          rates(polyhedral ? homotopy.support.terms() : 0),
          leverage(newton.size()),
          homotopy_(homotopy),
          support_(homotopy.support),
          n_(support_.variables),
          width_(n_ + 2),
          decays_(rates.size()),
          monomials_(support_.nodes.size()),
          matrix_(n_ * width_),
          row_scales_(n_),
          column_scales_(n_),
          point_(n_) {
        int longest = 0;
        for (int row = 0; row < n_; ++row) {
            const int first = support_.term_starts[row], last = support_.term_starts[row + 1];
            longest = std::max(longest, last - first);
            std::vector<std::vector<int>> columns(n_);
            for (int term = first; term < last; ++term)
                for (int variable : support_.term_factors[term])
                    columns[variable].push_back(term - first);
            for (const auto& column : columns) {
                summands_.insert(summands_.end(), column.begin(), column.end());
                entry_ends_.push_back(static_cast<int>(summands_.size()));
            }
        }
        values_.resize(longest);
    }

    void set_time(Pack t) {
        t_ = t;
        for (size_t k = 0; k < rates.size(); ++k)
            decays_[k] = exponential(larger(-rates[k] * t, splat(-300)));
    }

    // With `kTangent`, `second` is the tangent and the row scales of the last call are reused.
    template <bool kTangent>
    void solve(const Point& x, const std::vector<Pack>& weights) {
        monomials_[0] = {splat(1), Pack{}};
        for (int j = 0; j < n_; ++j) {
            // An exact zero would erase its column.
            point_[j] =
                choose(size(x[j]) < 1e-120, Scalar{splat(kWide ? 1e-60 : 1e-40), Pack{}}, x[j]);
            column_scales_[j] = weights[j] / size(point_[j]);
        }
        for (size_t k = 1; k < monomials_.size(); ++k)
            monomials_[k] =
                monomials_[support_.nodes[k].parent] * point_[support_.nodes[k].variable];
        if (!rates.empty())
            fill<Kind::polyhedral, kTangent>();
        else if (homotopy_.powers == 2)
            fill<Kind::linear, kTangent>();
        else
            fill<Kind::general, kTangent>();
        for (int j = 0; kTangent && j < n_; ++j) {
            Pack most{};
            for (int row = 0; row < n_; ++row) most = larger(most, size(at(row, j)));
            leverage[j] = most / weights[j];
        }
        eliminate();
        for (int j = 0; j < n_; ++j) {
            const Scalar scale = point_[j] * column_scales_[j];
            newton[j] = at(j, n_) * scale + (x[j] - point_[j]);
            second[j] = at(j, n_ + 1) * scale;
        }
    }

  private:
    enum class Kind { linear, general, polyhedral };

    const Homotopy& homotopy_;
    const Support& support_;
    const int n_, width_;
    Pack t_{};
    std::vector<Pack> decays_;
    Point monomials_, values_, matrix_;
    std::vector<Pack> row_scales_, column_scales_;
    Point point_;
    std::vector<int> summands_, entry_ends_;

    Scalar& at(int row, int column) { return matrix_[row * width_ + column]; }
    static Scalar spread(Number c) { return {splat(c.real()), splat(c.imag())}; }

    template <Kind kKind, bool kTangent>
    void fill() {
        const Number* coefficients = homotopy_.coefficients;
        const int terms = support_.terms();
        const int* nodes = support_.term_nodes.data();
        const int* summands = summands_.data();
        const Scalar* monomials = monomials_.data();
        Scalar* __restrict values = values_.data();
        const Pack t = t_;
        for (int row = 0, next = 0; row < n_; ++row) {
            Scalar total, rate;
            Pack magnitude = splat(1e-290);
            const int first = support_.term_starts[row], last = support_.term_starts[row + 1];
            for (int k = first; k < last; ++k) {
                const Scalar monomial = monomials[nodes[k]];
                Scalar coefficient = spread(coefficients[k]), slope;
                if (kKind == Kind::polyhedral) {
                    coefficient = coefficient * decays_[k];
                } else if (kKind == Kind::linear) {
                    slope = spread(coefficients[terms + k]);
                    coefficient = multiply_add(slope, t, coefficient);
                } else {
                    coefficient = {};
                    for (int power = homotopy_.powers - 1; power >= 0; --power) {
                        slope = multiply_add(slope, t, coefficient);
                        coefficient =
                            multiply_add(coefficient, t, spread(coefficients[power * terms + k]));
                    }
                }
                if (kWide) coefficient = coefficient + spread(homotopy_.low[k]);
                const Scalar value = values[k - first] = coefficient * monomial;
                total = total + value;
                if (!kTangent)
                    magnitude += size(value);
                else if (kKind == Kind::polyhedral)
                    rate = multiply_add(value, -rates[k], rate);
                else
                    rate = rate + slope * monomial;
            }
            if (!kTangent) row_scales_[row] = 1.0 / magnitude;
            const Pack scale = row_scales_[row];
            for (int column = 0; column < n_; ++column) {
                Scalar sum;
                for (const int end = entry_ends_[row * n_ + column]; next < end; ++next)
                    sum = sum + values[summands[next]];
                at(row, column) = kWide ? sum * scale * column_scales_[column]
                                        : sum * (scale * column_scales_[column]);
            }
            at(row, n_) = total * scale;
            // Fixed but patternless phases stand for the rounding errors.
            const Number error{(row * row * 7 + row * 3) % 11 / 5.0 - 1.05,
                               (row * row * 5 + row) % 13 / 6.0 - 0.9};
            at(row, n_ + 1) = kTangent ? rate * scale * t : spread(kRounding * error);
        }
    }

    // Each lane has its own pivots. A row moves only if it is much better, since moving costs.
    void choose_pivots(int k) {
        Pack best = size(at(k, k)) * 16, where = splat(k);
        for (int row = k + 1; row < n_; ++row) {
            const Pack candidate = size(at(row, k));
            where = choose(candidate > best, splat(row), where);
            best = larger(candidate, best);
        }
        for (int lane = 0; lane < kLanes; ++lane) {
            const int row = static_cast<int>(where[lane]);
            if (row == k) continue;
            const Mask same = where == splat(row);
            where = choose(same, splat(k), where);
            Scalar* __restrict upper = &at(k, 0), * __restrict lower = &at(row, 0);
            for (int column = k; column < width_; ++column) {
                const Scalar a = upper[column], b = lower[column];
                upper[column] = choose(same, b, a);
                lower[column] = choose(same, a, b);
            }
        }
    }

    // The pivot row is stored divided by minus its pivot, so that each update is a fused add.
    void eliminate() {
        const int width = width_;
        for (int k = 0; k < n_; ++k) {
            choose_pivots(k);
            Scalar* __restrict pivot = &at(k, 0);
            const Scalar inverse = Scalar{} - reciprocal(pivot[k]);
            for (int column = k + 1; column < width; ++column)
                pivot[column] = pivot[column] * inverse;
            int row = k + 1;
            for (; row + 1 < n_; row += 2) {
                Scalar* __restrict one = &at(row, 0), * __restrict two = &at(row + 1, 0);
                const Scalar first = one[k], other = two[k];
                for (int column = k + 1; column < width; ++column) {
                    const Scalar entry = pivot[column];
                    one[column] = multiply_add(first, entry, one[column]);
                    two[column] = multiply_add(other, entry, two[column]);
                }
            }
            if (row < n_) {
                Scalar* __restrict one = &at(row, 0);
                const Scalar first = one[k];
                for (int column = k + 1; column < width; ++column)
                    one[column] = multiply_add(first, pivot[column], one[column]);
            }
        }
        for (int k = n_ - 1; k >= 0; --k) {
            const Scalar first = at(k, n_), other = at(k, n_ + 1);  // minus the solution
            at(k, n_) = Scalar{} - first;
            at(k, n_ + 1) = Scalar{} - other;
            for (int row = 0; row < k; ++row) {
                at(row, n_) = multiply_add(at(row, k), first, at(row, n_));
                at(row, n_ + 1) = multiply_add(at(row, k), other, at(row, n_ + 1));
            }
        }
    }
};

}  // namespace polyroots
