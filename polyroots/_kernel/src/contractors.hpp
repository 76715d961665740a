// Ways to shrink a box without losing a solution. Each returns false if nothing is left.
// The caller makes sure that no term can overflow on the box.
#pragma once

#include <vector>

#include "interval.hpp"
#include "support.hpp"

namespace polyroots {

using Box = std::vector<Interval>;

// The first `equations` rows are = 0, and the others ≥ 0. A coefficient is right to one rounding.
class Contractors {
  public:
    std::vector<double> influence;  // of each variable on the equations, over the last box

    Contractors(const Support& support, const double* coefficients, int equations)
        : influence(support.variables),
          support_(support),
          n_(support.variables),
          rows_(support.equations),
          equations_(equations),
          width_(n_ + equations + 2),
          matrix_(equations * width_),
          gradient_(n_),
          offsets_(n_),
          centre_(n_),
          radii_(n_) {
        for (int k = 0; k < support.terms(); ++k) {
            coefficients_.push_back({down(coefficients[k]), up(coefficients[k])});
            factor_starts_.push_back(static_cast<int>(factors_.size()));
            for (int variable : support.term_factors[k]) {
                if (int(factors_.size()) > factor_starts_.back() &&
                    factors_.back().variable == variable)
                    ++factors_.back().exponent;
                else
                    factors_.push_back({variable, 1});
            }
        }
        factor_starts_.push_back(static_cast<int>(factors_.size()));
        terms_.resize(support.terms());
    }

    // Constraint propagation: each term must make up for the others, and each factor for its term.
    bool propagate(Box& box) {
        for (int row = 0; row < rows_; ++row) {
            const int first = support_.term_starts[row], last = support_.term_starts[row + 1];
            Interval total;
            for (int k = first; k < last; ++k) total = total + (terms_[k] = product(box, k, -1));
            const bool equality = row < equations_;
            if (total.hi < 0 || (equality && total.lo > 0)) return false;
            for (int k = first; k < last; ++k) {
                Interval allowed = terms_[k];
                narrow(allowed, {down(terms_[k].hi - total.hi),
                                 equality ? up(terms_[k].lo - total.lo) : INFINITY});
                if (allowed.lo == terms_[k].lo && allowed.hi == terms_[k].hi) continue;
                for (int f = factor_starts_[k]; f < factor_starts_[k + 1]; ++f) {
                    const Interval rest = product(box, k, f);
                    if (rest.lo < 1e-100 && rest.hi > -1e-100) continue;
                    if (!narrow_power(box[factors_[f].variable], factors_[f].exponent,
                                      allowed / rest))
                        return false;
                }
            }
        }
        return true;
    }

    // Interval Newton. About the centre each equation is linear, up to a remainder that becomes an
    // unknown of its own. Every row met during Gauss-Jordan elimination then narrows the box.
    bool newton(Box& box) {
        linearize(box);
        std::fill(offsets_.begin(), offsets_.end(), Interval{-1, 1});
        std::vector<char>& used = flags_;
        used.assign(equations_ + n_, 0);
        for (int row = 0; row < equations_; ++row)
            if (!use_row(row)) return false;
        for (int step = 0; step < std::min(n_, equations_); ++step) {
            int row = -1, column = -1;
            double best = 1e-13;
            for (int i = 0; i < equations_; ++i) {
                if (used[i]) continue;
                double spread = 1e-300;
                for (int j = 0; j < n_ + equations_; ++j) spread += std::abs(at(i, j));
                for (int j = 0; j < n_; ++j)
                    if (!used[equations_ + j] && std::abs(at(i, j)) > best * spread)
                        best = std::abs(at(i, j)) / spread, row = i, column = j;
            }
            if (row < 0) break;
            used[row] = used[equations_ + column] = 1;
            for (int i = 0; i < equations_; ++i)
                if (i != row && at(i, column) != 0 && !(eliminate(i, row, column), use_row(i)))
                    return false;
        }
        for (int j = 0; j < n_; ++j)
            if (!narrow(box[j], Interval{centre_[j], centre_[j]} +
                                    offsets_[j] * Interval{radii_[j], radii_[j]}))
                return false;
        return true;
    }

    // The equations' Jacobian over the box, by rows.
    void jacobian(const Box& box, Interval* out) const {
        std::fill(out, out + equations_ * n_, Interval{});
        for (int row = 0; row < equations_; ++row)
            for (int k = support_.term_starts[row]; k < support_.term_starts[row + 1]; ++k)
                for (int f = factor_starts_[k]; f < factor_starts_[k + 1]; ++f) {
                    const auto [variable, exponent] = factors_[f];
                    Interval slope =
                        product(box, k, f) * Interval{double(exponent), double(exponent)};
                    if (exponent > 1) slope = slope * power(box[variable], exponent - 1);
                    out[row * n_ + variable] = out[row * n_ + variable] + slope;
                }
    }

  private:
    struct Factor {
        int variable, exponent;
    };
    const Support& support_;
    const int n_, rows_, equations_, width_;
    std::vector<Interval> coefficients_, terms_;
    std::vector<Factor> factors_;
    std::vector<int> factor_starts_;
    // A row: entries for the scaled offsets and remainders, all in [−1, 1]; a constant; an error.
    std::vector<double> matrix_, gradient_;
    Box offsets_;
    std::vector<double> centre_, radii_;
    std::vector<char> flags_;

    double& at(int row, int column) { return matrix_[row * width_ + column]; }

    Interval product(const Box& box, int term, int skipped) const {
        Interval result = coefficients_[term];
        for (int f = factor_starts_[term]; f < factor_starts_[term + 1]; ++f)
            if (f != skipped)
                result = result * power(box[factors_[f].variable], factors_[f].exponent);
        return result;
    }

    static bool narrow_power(Interval& x, int exponent, Interval value) {
        if (exponent == 1) return narrow(x, value);
        if (exponent % 2)
            return narrow(x, {real_root(value.lo, exponent).lo, real_root(value.hi, exponent).hi});
        if (value.hi < 0) return false;
        const double outer = real_root(value.hi, exponent).hi;
        const double inner = value.lo > 0 ? real_root(value.lo, exponent).lo : 0;
        return narrow(x, {x.lo > -inner ? inner : -outer, x.hi < inner ? -inner : outer});
    }

    void linearize(const Box& box) {
        for (int j = 0; j < n_; ++j) centre_[j] = box[j].middle(), radii_[j] = box[j].radius();
        std::fill(matrix_.begin(), matrix_.end(), 0.0);
        std::fill(influence.begin(), influence.end(), 0.0);
        for (int row = 0; row < equations_; ++row) {
            double value = 0, above = 0, below = 0, magnitude = 0, operations = 8;
            std::fill(gradient_.begin(), gradient_.end(), 0.0);
            for (int k = support_.term_starts[row]; k < support_.term_starts[row + 1]; ++k) {
                const Monomial& factors = support_.term_factors[k];
                const double coefficient = coefficients_[k].middle();
                // The sizes of the term's constant, linear and higher parts about the centre
                double term = coefficient, linear = 0, higher = 0;
                for (int j : factors) {
                    higher = higher * (std::abs(centre_[j]) + radii_[j]) + linear * radii_[j];
                    linear = linear * std::abs(centre_[j]) + std::abs(term) * radii_[j];
                    term *= centre_[j];
                }
                for (size_t p = 0; p < factors.size(); ++p) {
                    double slope = coefficient, reach = std::abs(coefficient);
                    for (size_t q = 0; q < factors.size(); ++q) {
                        slope *= q == p ? radii_[factors[q]] : centre_[factors[q]];
                        reach *= radii_[factors[q]] + (q == p ? 0 : std::abs(centre_[factors[q]]));
                    }
                    at(row, factors[p]) += slope;
                    gradient_[factors[p]] += reach;
                }
                // An even power is convex, so its remainder has one sign.
                const bool convex = factors.size() % 2 == 0 && !factors.empty() &&
                                    factors.front() == factors.back();
                above += convex && coefficient < 0 ? 0 : higher;
                below += convex && coefficient > 0 ? 0 : higher;
                value += term;
                magnitude += std::abs(term) + linear + higher + 1e-140;
                operations += 4 * factors.size() + 1;
            }
            at(row, n_ + row) = 0.5 * (above + below) + 2 * operations * kUlp * magnitude;
            at(row, width_ - 2) = value + 0.5 * (above - below);
            double total = 1e-300;
            for (double part : gradient_) total += part;
            for (int j = 0; j < n_; ++j) influence[j] += gradient_[j] / total;
        }
    }

    void eliminate(int row, int pivot, int column) {
        double* __restrict own = &at(row, 0);
        const double* __restrict other = &at(pivot, 0);
        const double factor = own[column] / other[column];
        double magnitude = 0;
        for (int j = 0; j < width_ - 1; ++j) {
            const double change = factor * other[j];
            magnitude += std::abs(own[j]) + std::abs(change);
            own[j] -= change;
        }
        own[column] = 0;
        const double error =
            own[width_ - 1] + std::abs(factor) * other[width_ - 1] + 4 * kUlp * magnitude;
        own[width_ - 1] = error * (1 + 8 * kUlp) + kTiny;
    }

    bool use_row(int row) {
        const double* entries = &at(row, 0);
        double middle = entries[width_ - 2], spread = entries[width_ - 1],
               magnitude = std::abs(middle), widest = 0;
        for (int j = n_; j < width_ - 2; ++j) spread += std::abs(entries[j]);
        for (int j = 0; j < n_; ++j) {
            const double own = std::abs(entries[j]) * 0.5 * (offsets_[j].hi - offsets_[j].lo);
            middle += entries[j] * offsets_[j].middle();
            spread += own;
            widest = std::max(widest, own);
            magnitude += std::abs(entries[j]);
        }
        spread += 2 * width_ * kUlp * (spread + magnitude) + kTiny;
        if (!(spread < 1e300)) return true;
        if (std::abs(middle) > spread) return false;
        // An offset can move from its ends only as far as the room on that side allows.
        const double room_below = spread - middle, room_above = spread + middle;
        for (int j = 0; j < n_ && std::min(room_below, room_above) < 2 * widest; ++j) {
            const double size = std::abs(entries[j]);
            if (size < 1e-200) continue;
            const double rise = up((entries[j] > 0 ? room_below : room_above) / size);
            const double fall = up((entries[j] > 0 ? room_above : room_below) / size);
            if (!narrow(offsets_[j], {down(offsets_[j].hi - fall), up(offsets_[j].lo + rise)}))
                return false;
        }
        return true;
    }
};

}  // namespace polyroots
