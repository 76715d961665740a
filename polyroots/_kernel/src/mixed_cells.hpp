// Mixed cells by tropical regeneration (Jensen, arXiv:1601.02818), in exact integer arithmetic.
//
// At stage k the equations before k have their own supports and those after it a unit simplex.
// Equation k has both its support and a simplex large enough to hold it. That simplex is lifted
// from −∞ to +∞; cells flip on the way, and those that end on the support alone go to stage k + 1.
#pragma once

#include <cstdint>
#include <cstdlib>
#include <vector>

#include "support.hpp"

namespace polyroots {

// A tie between two flips, or a number too large: the lifting must be drawn again.
struct BadLifting {};

// Points 0 to n of an equation are the simplex's corners (0 is the origin), and its terms follow.
// A state is a stage, a pair of points for each equation, and a volume. At stage n it is a cell.
class CellWalk {
  public:
    CellWalk(const Support& support, const int64_t* term_lifts, const int64_t* corner_lifts,
             int lift_bits)
        : support_(support),
          n_(support.variables),
          term_lifts_(term_lifts),
          corner_lifts_(corner_lifts),
          degrees_(n_, 1),
          heights_(support.nodes.size()),
          slopes_(support.nodes.size()),
          normal_(n_ + 1),
          drift_(n_ + 1),
          coordinates_(n_) {
        for (int i = 0; i < n_; ++i)
            for (int k = support.term_starts[i]; k < support.term_starts[i + 1]; ++k)
                degrees_[i] = std::max<int64_t>(degrees_[i], support.term_factors[k].size());
        const int64_t degree = std::max(support.degree, 1);
        limit_ = (int64_t(1) << (60 - lift_bits)) / ((n_ + 2 * degree) * degree);
    }

    // Continue from `states` for about `budget` flips. It appends cells and the states left over.
    int64_t run(const int* states, size_t count, int64_t budget, std::vector<int>& out) {
        const size_t width = 2 + 2 * n_;
        int64_t steps = 0;
        size_t depth = 0;
        for (size_t next = 0; next < count || depth;) {
            if (stack_.size() < depth + 2) stack_.resize(depth + 2);
            if (!depth && steps >= budget) {
                out.insert(out.end(), states + next * width, states + count * width);
                break;
            }
            if (!depth) restore(stack_[depth++], states + width * next++);
            Cell& cell = stack_[depth - 1];
            if (cell.stage == n_ || steps >= budget) {
                out.push_back(cell.stage);
                out.insert(out.end(), cell.pairs.begin(), cell.pairs.end());
                if (cell.volume > INT32_MAX) throw BadLifting{};
                out.push_back(static_cast<int>(cell.volume));
                --depth;
            } else {
                ++steps;
                depth += advance(cell, stack_[depth]) - 1;
            }
        }
        return steps;
    }

  private:
    // With the edges b − a as the rows of E, `inverse` is volume·E⁻¹, by columns.
    struct Cell {
        int stage;
        int64_t volume;
        std::vector<int> pairs;
        std::vector<int64_t> inverse;
    };

    const Support& support_;
    const int n_;
    const int64_t *term_lifts_, *corner_lifts_;
    int64_t limit_;
    std::vector<int64_t> degrees_, heights_, slopes_, normal_, drift_, coordinates_;
    std::vector<Cell> stack_;

    int term(int equation, int point) const {
        return support_.term_starts[equation] + point - n_ - 1;
    }
    int64_t stretch(const Cell& cell, int equation) const {
        return equation == cell.stage ? degrees_[equation] : 1;
    }
    int64_t lift(const Cell& cell, int equation, int point) const {
        if (point > n_) return term_lifts_[term(equation, point)];
        return corner_lifts_[equation * (n_ + 1) + point] * stretch(cell, equation);
    }
    int64_t dot(const Cell& cell, int equation, int point, const int64_t* vector) const {
        if (point <= n_) return point ? vector[point - 1] * stretch(cell, equation) : 0;
        int64_t sum = 0;
        for (int variable : support_.term_factors[term(equation, point)]) sum += vector[variable];
        return sum;
    }

    // volume times the coordinates of the edge (a, b) in the basis of the cell's edges
    void express(const Cell& cell, int equation, int a, int b) {
        for (int i = 0; i < n_; ++i) {
            const int64_t* column = &cell.inverse[i * n_];
            coordinates_[i] = dot(cell, equation, b, column) - dot(cell, equation, a, column);
        }
    }

    // Put the expressed edge in place of row `row`. The divisions are exact (Bareiss).
    void exchange(Cell& cell, int row) {
        const int64_t sign = coordinates_[row] < 0 ? -1 : 1, volume = sign * coordinates_[row];
        int64_t* own = &cell.inverse[row * n_];
        int64_t largest = volume;
        for (int j = 0; j < n_; ++j) own[j] *= sign;
        const double inverse = 1.0 / cell.volume;
        for (int i = 0; i < n_; ++i) {
            if (i == row || (!coordinates_[i] && volume == cell.volume)) continue;
            int64_t* column = &cell.inverse[i * n_];
            for (int j = 0; j < n_; ++j) {
                int64_t left, right;
                if (__builtin_mul_overflow(volume, column[j], &left) ||
                    __builtin_mul_overflow(coordinates_[i], own[j], &right) ||
                    __builtin_sub_overflow(left, right, &left))
                    throw BadLifting{};
                // A quotient within the limit is far below 2^50, so rounding finds it exactly.
                const double quotient = left * inverse;
                column[j] = static_cast<int64_t>(quotient + (quotient < 0 ? -0.5 : 0.5));
                largest = std::max(largest, std::abs(column[j]));
            }
        }
        if (largest > limit_) throw BadLifting{};
        cell.volume = volume;
    }

    void restore(Cell& cell, const int* state) {
        cell.stage = state[0];
        cell.pairs.assign(state + 1, state + 1 + 2 * n_);
        cell.volume = 1;
        cell.inverse.assign(n_ * n_, 0);
        for (int i = 0; i < n_; ++i) cell.inverse[i * n_ + i] = 1;
        for (int i = 0; i < n_; ++i) {
            express(cell, i, cell.pairs[2 * i], cell.pairs[2 * i + 1]);
            int row = i;
            while (row < n_ && !coordinates_[row]) ++row;
            if (row == n_) throw BadLifting{};
            if (row != i) {
                std::swap(coordinates_[row], coordinates_[i]);
                std::swap_ranges(&cell.inverse[i * n_], &cell.inverse[i * n_] + n_,
                                 &cell.inverse[row * n_]);
            }
            exchange(cell, i);
        }
    }

    // The first point to come down to its equation's edge as the simplex rises; false if none does.
    bool first_contact(const Cell& cell, int& equation, int& point) {
        const int stage = cell.stage;
        const int* pairs = cell.pairs.data();
        const int pull = (pairs[2 * stage] <= n_) - (pairs[2 * stage + 1] <= n_);
        if (!pull && pairs[2 * stage] > n_) return false;
        std::fill(normal_.begin(), normal_.end(), 0);
        for (int i = 0; i < n_; ++i) {
            const int64_t difference =
                lift(cell, i, pairs[2 * i]) - lift(cell, i, pairs[2 * i + 1]);
            for (int j = 0; j < n_; ++j) normal_[j + 1] += difference * cell.inverse[i * n_ + j];
            drift_[i + 1] = pull * cell.inverse[stage * n_ + i];
        }
        for (size_t k = 1; k < heights_.size(); ++k) {
            const auto [parent, variable] = support_.nodes[k];
            heights_[k] = heights_[parent] + normal_[variable + 1];
            slopes_[k] = slopes_[parent] + drift_[variable + 1];
        }

        int64_t best_gap = 1, best_fall = 0;
        bool tie = false;
        for (int i = pull ? 0 : stage; i < (pull ? n_ : stage + 1); ++i) {
            const int64_t scale = stretch(cell, i), rise = i == stage ? cell.volume : 0;
            const int first = support_.term_starts[i] - n_ - 1, a = pairs[2 * i];
            const int64_t* corners = corner_lifts_ + i * (n_ + 1);
            const auto corner_height = [&](int p) {
                return scale * (normal_[p] + cell.volume * corners[p]);
            };
            const auto term_height = [&](int k) {
                return heights_[support_.term_nodes[k]] + cell.volume * term_lifts_[k];
            };
            const int64_t height = a <= n_ ? corner_height(a) : term_height(first + a);
            const int64_t slope =
                a <= n_ ? scale * drift_[a] + rise : slopes_[support_.term_nodes[first + a]];
            const auto consider = [&](int p, int64_t gap, int64_t fall) {
                const __int128 order = __int128(gap) * best_fall - __int128(best_gap) * fall;
                if ((order <= 0) & (fall > 0)) {
                    tie = order == 0;
                    best_gap = gap, best_fall = fall, equation = i, point = p;
                }
            };
            for (int p = 0; i >= stage && p <= n_; ++p)
                consider(p, corner_height(p) - height, slope - scale * drift_[p] - rise);
            for (int k = first + n_ + 1; i <= stage && k < support_.term_starts[i + 1]; ++k)
                consider(k - first, term_height(k) - height,
                         slope - slopes_[support_.term_nodes[k]]);
        }
        if (tie) throw BadLifting{};
        return best_fall > 0;
    }

    void replace(Cell& cell, int equation, int side, int point) {
        cell.pairs[2 * equation + side] = point;
        express(cell, equation, cell.pairs[2 * equation], cell.pairs[2 * equation + 1]);
        exchange(cell, equation);
    }

    // One flip, or the move to the next stage. It returns how many cells result.
    int advance(Cell& cell, Cell& sibling) {
        int equation = 0, point = 0;
        if (!first_contact(cell, equation, point)) {
            if (std::min(cell.pairs[2 * cell.stage], cell.pairs[2 * cell.stage + 1]) <= n_)
                return 0;
            if (++cell.stage < n_ && degrees_[cell.stage] > 1) {
                express(cell, cell.stage, cell.pairs[2 * cell.stage],
                        cell.pairs[2 * cell.stage + 1]);
                exchange(cell, cell.stage);
            }
            return 1;
        }
        // Modulo the other edges, the point lies at `place`/volume along the edge from a to b.
        const int a = cell.pairs[2 * equation], b = cell.pairs[2 * equation + 1];
        const int64_t* column = &cell.inverse[equation * n_];
        const int64_t place = dot(cell, equation, point, column) - dot(cell, equation, a, column);
        if (place > 0 && place < cell.volume) {
            sibling = cell;
            replace(sibling, equation, 0, point);
            replace(cell, equation, 1, point);
            return 2;
        }
        // Beyond an end, two cells merge; the one whose outer point has the lower index goes on.
        const bool at_a = place <= 0, merges = place != 0 && place != cell.volume;
        if (merges && point < (at_a ? b : a)) return 0;
        replace(cell, equation, at_a ? 0 : 1, point);
        return 1;
    }
};

}  // namespace polyroots
