// Shaving with constructive disjunction (3BCID: Trombettoni and Chabert 2007). A side is cut into
// slices that cover it. Slices at either end are dropped while propagation refutes them, and the
// box becomes the hull of what propagation leaves of the others. As in ACID (Neveu, Trombettoni and
// Araya 2015) the effort adapts: a variable is shaved about as often as that has been of use.
#pragma once

#include "propagation.hpp"

namespace polyroots {

class Shaving final : public Contractor {
  public:
    Shaving(Propagation& propagation, int variables, Work& work)
        : propagation_(propagation), work_(work), records_(variables) {}

    // Each call goes on from where the last stopped, so that a large system is shaved in parts.
    bool contract(Box& box) override {
        const Work end = work_ + kLongestCall;
        for (size_t k = 0; k < box.size() && work_ < end; ++k) {
            const int variable = int(next_++ % box.size());
            Record& record = records_[variable];
            if ((record.due += 0.1 + 3 * record.success) < 1) continue;
            before_ = box;
            const bool alive = shave(box, variable, end);
            const bool useful = !alive || bits_gained(before_, box) > 0.5;
            record = {0, 0.9 * record.success + 0.1 * useful};
            work_ += 20 + 4 * box.size();
            if (!alive) return false;
        }
        return true;
    }

  private:
    static constexpr int kSlices = 6;
    struct Record {
        double due = 0, success = 1.0 / 3;  // it is shaved when `due` reaches 1
    };
    Propagation& propagation_;
    Work& work_;
    std::vector<Record> records_;
    size_t next_ = 0;
    Box before_, slice_, kept_;

    bool shave(Box& box, int variable, Work end) {
        const Interval side = box[variable];
        if (!(side.width() > 1e-8 * (side.size() + 1e-3))) return true;
        const auto mark = [&](int k) {
            if (k == 0 || k == kSlices) return k ? side.hi : side.lo;
            return split_point(side, (k - 0.07) / kSlices);
        };
        kept_.clear();
        const auto survives = [&](int from, int to) {
            slice_ = box;
            slice_[variable] = {std::min(mark(from), mark(to)), std::max(mark(from), mark(to))};
            work_ += 30 + 2 * box.size();
            if (!propagation_.contract_from(slice_, variable)) return false;
            if (kept_.empty()) kept_ = slice_;
            for (size_t j = 0; j < box.size(); ++j) kept_[j] = hull(kept_[j], slice_[j]);
            return true;
        };
        int first = 0, last = kSlices;  // the marks between which slices are still to be tried
        for (bool found = false; !found && first < last && work_ < end; ++first)
            found = survives(first, first + 1);
        for (bool found = false; !found && first < last && work_ < end; --last)
            found = survives(last - 1, last);
        if (first < last) survives(first, last);
        if (kept_.empty()) return false;
        box = kept_;
        return true;
    }
};

}  // namespace polyroots
