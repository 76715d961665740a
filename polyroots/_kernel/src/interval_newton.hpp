// Interval Newton, by Gauss-Jordan elimination on the linear model. The last rows are those of the
// preconditioned system (Hansen and Sengupta 1981). The rows met on the way narrow the box too,
// which helps where the Jacobian is far from regular on it.
#pragma once

#include "tableau.hpp"

namespace polyroots {

class IntervalNewton final : public Contractor {
  public:
    IntervalNewton(Tableau& tableau, Work& work)
        : tableau_(tableau), work_(work), shares_(tableau.rows) {}

    bool contract(Box& box) override {
        Tableau& t = tableau_;
        if (!t.fits()) return t.model.build(box), true;
        end_ = work_ + 3 * kLongestCall;
        t.reset(box);
        for (int i = 0; i < t.rows; ++i) {
            double spread = 0;
            for (double entry : t.model.rows[i].entries) spread += std::abs(entry);
            if (!use_row(i, spread, kWorthwhile)) return false;
        }
        // In a large system the rows above a pivot wait, so that a band stays sparse.
        const bool at_once = t.rows <= kMostRowsAtOnce;
        pivots_.clear();
        while (work_ < end_) {
            int pivot = -1;
            double best = 1e-13;
            for (int i = 0; i < t.rows; ++i)
                if (t.basis[i] < 0 && shares_[i] > best) best = shares_[i], pivot = i;
            if (pivot < 0) break;
            const double* own = t.row(pivot);
            int column = 0;
            for (int j = 1; j < t.variables; ++j)
                if (std::abs(own[j]) * t.halves[j] > std::abs(own[column]) * t.halves[column])
                    column = j;
            t.normalize(pivot, column);
            pivots_.push_back(pivot);
            work_ += t.variables + 2 * t.rows;
            for (int i = 0; i < t.rows; ++i)
                if ((t.basis[i] < 0 || (at_once && i != pivot)) && t.row(i)[column] != 0 &&
                    !use_row(i, t.eliminate(i, pivot), kWorthwhile))
                    return false;
        }
        for (int k = int(pivots_.size()); !at_once && k-- && work_ < end_;)
            for (size_t later = k + 1; later < pivots_.size(); ++later, ++work_)
                if (t.row(pivots_[k])[t.basis[pivots_[later]]] != 0)
                    t.eliminate(pivots_[k], pivots_[later]);
        for (int i = 0; i < t.rows && work_ < end_ + kLongestCall; ++i) {
            double spread = 0;
            for (int j = 0; j < t.columns; ++j) spread += std::abs(t.row(i)[j]) * t.halves[j];
            work_ += t.columns;
            if (!use_row(i, spread, 0)) return false;
        }
        return t.apply(box);
    }

  private:
    static constexpr double kWorthwhile = 0.1;  // of a side, for a row that is not final
    static constexpr int kMostRowsAtOnce = 32;
    Tableau& tableau_;
    Work& work_;
    Work end_ = 0;
    std::vector<int> pivots_;
    std::vector<double> shares_;  // of each row's spread, that its largest variable has

    // Certifies the row if it seems to move an offset by at least `least`.
    bool use_row(int index, double spread, double least) {
        Tableau& t = tableau_;
        const double* own = t.row(index);
        double middle = own[t.columns], widest = 0, reach = 0;
        for (int j = 0; j < t.variables; ++j) {
            middle += own[j] * t.middles[j];
            const double part = std::abs(own[j]) * t.halves[j];
            widest = std::max(widest, part);
            reach = std::max(reach, 2 * part - least * std::abs(own[j]));
        }
        work_ += 8 + 2 * t.variables;
        shares_[index] = widest / spread;
        const bool promising = spread - std::abs(middle) < 0.97 * reach;
        return !promising || (least > 0 && work_ > end_) || t.certify(index);
    }
};

}  // namespace polyroots
