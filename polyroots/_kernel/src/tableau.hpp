// Combinations of a linear model's rows, and the bounds that they give.
//
// The tableau is in plain floating point, and only suggests multipliers y. `certify` forms yᵀ·model
// afresh, with a bound on its rounding, and narrows the offsets by that one equation. This is sound
// for any y (Neumaier and Shcherbina 2004).
#pragma once

#include <cstring>

#include "linear_model.hpp"

namespace polyroots {

// Two doubles at once. The compiler may not reorder a sum by itself.
using Pair = double __attribute__((vector_size(16)));

inline Pair load_pair(const double* from) {
    Pair pair;
    std::memcpy(&pair, from, sizeof pair);
    return pair;
}
inline Pair absolute(Pair x) {
    using Bits = int64_t __attribute__((vector_size(16)));
    return (Pair)((Bits)x & INT64_MAX);
}

// Over whole groups of four.
inline double dot(const double* a, const double* b, int length) {
    Pair even{}, odd{};
    for (int j = 0; j < length; j += 4) {
        even += load_pair(a + j) * load_pair(b + j);
        odd += load_pair(a + j + 2) * load_pair(b + j + 2);
    }
    even += odd;
    return even[0] + even[1];
}

class Tableau {
  public:
    LinearModel model;
    const int variables, rows, columns;
    const int width;  // the columns, the constant, and zeros up to a multiple of four
    // Each unknown lies within `halves` of `middles`, roughly. The constant's column has 1 and 0.
    std::vector<double> middles, halves;
    std::vector<int> basis;  // the column that each row is solved for, or −1

    Tableau(const Constraints& constraints, Work& work)
        : model(constraints, work),
          variables(model.variables),
          rows(int(model.rows.size())),
          columns(model.columns),
          width((columns + 4) / 4 * 4),
          middles(width),
          halves(width),
          basis(rows),
          work_(work),
          offsets_(variables),
          combined_(columns) {
        middles[columns] = 1;
    }

    // Beyond this the tableau would fill the memory, and no elimination would end in one call.
    bool fits() const { return size_t(rows) * width <= 3'200'000; }

    // One more row follows the model's, for an objective.
    double* row(int index) { return &entries_[size_t(index) * width]; }

    void reset(const Box& box) {
        model.build(box);
        box_ = box;
        entries_.assign(size_t(rows + 1) * width, 0.0);
        for (int i = 0; i < rows; ++i) {
            const LinearModel::Row& own = model.rows[i];
            for (size_t k = 0; k < own.columns.size(); ++k) row(i)[own.columns[k]] = own.entries[k];
            row(i)[columns] = own.constant;
        }
        std::fill(offsets_.begin(), offsets_.end(), Interval{-1, 1});
        std::fill_n(middles.begin(), variables, 0.0);
        std::fill_n(halves.begin(), columns, 1.0);
        std::fill(basis.begin(), basis.end(), -1);
        work_ += 50 + entries_.size() / 3;
    }

    // Whether the model holds on this box.
    bool covers(const Box& box) const {
        return box_.size() == box.size() &&
               std::equal(box.begin(), box.end(), box_.begin(),
                          [](Interval a, Interval b) { return a.lo >= b.lo && a.hi <= b.hi; });
    }

    void normalize(int index, int column) {
        double* own = row(index);
        const double factor = 1 / own[column];
        for (int j = 0; j < width; ++j) own[j] *= factor;
        own[column] = 1;
        basis[index] = column;
        work_ += 15 + width / 3 + rows;
    }

    // Clears the pivot's column in the row, and returns how far the row can vary about its middle.
    double eliminate(int index, int pivot) {
        double* own = row(index);
        const double* other = row(pivot);
        const double factor = own[basis[pivot]];
        Pair even{}, odd{};
        for (int j = 0; j < width; j += 4) {
            const Pair a = load_pair(own + j) - factor * load_pair(other + j);
            const Pair b = load_pair(own + j + 2) - factor * load_pair(other + j + 2);
            std::memcpy(own + j, &a, sizeof a);
            std::memcpy(own + j + 2, &b, sizeof b);
            even += absolute(a) * load_pair(&halves[j]);
            odd += absolute(b) * load_pair(&halves[j + 2]);
        }
        work_ += 8 + width / 2;
        even += odd;
        return even[0] + even[1];
    }

    // False if the combination that this row stands for has no zero.
    bool certify(int index) {
        const double* suggested = row(index) + (columns - rows);
        std::fill(combined_.begin(), combined_.end(), 0.0);
        double middle = 0, magnitude = 0;
        for (int i = 0; i < rows; ++i) {
            if (suggested[i] == 0) continue;
            const LinearModel::Row& own = model.rows[i];
            const double multiplier = suggested[i] / own.entries.back();
            double size = std::abs(own.constant);
            for (size_t k = 0; k < own.columns.size(); ++k) {
                combined_[own.columns[k]] += multiplier * own.entries[k];
                size += std::abs(own.entries[k]);
            }
            middle += multiplier * own.constant;
            magnitude += std::abs(multiplier) * size;
            work_ += 8 + 3 * own.columns.size() / 2;
        }
        work_ += 30 + 2 * columns + 4 * variables;
        double spread = 0;
        for (int j = variables; j < columns; ++j) spread += std::abs(combined_[j]);
        for (int j = 0; j < variables; ++j) {
            middle += combined_[j] * offsets_[j].middle();
            spread += std::abs(combined_[j]) * (0.5 * offsets_[j].width());
        }
        spread += (rows + columns + 8) * kUlp * magnitude + kTiny;
        if (!(spread + magnitude < kHuge)) return true;
        if (std::abs(middle) > spread) return false;
        // An offset can move from its ends only as far as the room on that side allows.
        const double below = spread - middle, above = spread + middle;
        for (int j = 0; j < variables; ++j) {
            const double size = std::abs(combined_[j]);
            if (!(std::min(below, above) < size * offsets_[j].width())) continue;
            const double rise = up((combined_[j] > 0 ? below : above) / size, 2 * kUlp);
            const double fall = up((combined_[j] > 0 ? above : below) / size, 2 * kUlp);
            if (!narrow(offsets_[j], {down(offsets_[j].hi - fall), up(offsets_[j].lo + rise)}))
                return false;
            middles[j] = offsets_[j].middle(), halves[j] = 0.5 * offsets_[j].width();
        }
        return true;
    }

    // Narrows a box that the model covers to the offsets' bounds.
    bool apply(Box& box) const {
        for (int j = 0; j < variables; ++j) {
            const double c = model.centre[j], r = model.radius[j];
            if (halves[j] < 1 && r < kHuge &&
                !narrow(box[j], Interval{c, c} + offsets_[j] * Interval{r, r}))
                return false;
        }
        return true;
    }

  private:
    Work& work_;
    Box box_, offsets_;
    std::vector<double> entries_, combined_;
};

}  // namespace polyroots
