// Branch and prune, depth first, for a given number of boxes.
#pragma once

#include <cstdint>

#include "contractors.hpp"

namespace polyroots {

struct BoxSearch {
    Contractors contractors;
    std::vector<Box> cuts;  // each is known to hold no root but one that is accounted for
    double resolution;      // a box is not split below this relative width
    std::vector<Box> stack, small;

    // Contract until that stops paying; false if nothing is left of the box.
    bool prune(Box& box) {
        for (int round = 0; round < 20; ++round) {
            before_ = box;
            if (!contractors.propagate(box) || !contractors.newton(box) || !trim(box)) return false;
            double shrinking = 1;
            for (size_t j = 0; j < box.size(); ++j)
                shrinking *=
                    (box[j].hi - box[j].lo + kTiny) / (before_[j].hi - before_[j].lo + kTiny);
            if (shrinking > 0.5) break;
        }
        return true;
    }

    int64_t run(int64_t budget, size_t most_small) {
        int64_t count = 0;
        for (; count < budget && !stack.empty() && small.size() < most_small; ++count) {
            Box box = std::move(stack.back());
            stack.pop_back();
            if (!prune(box)) continue;
            int chosen = -1;
            for (int j = 0; j < int(box.size()); ++j) {
                const bool wide = box[j].hi - box[j].lo > resolution * (box[j].size() + 1e-3);
                if (wide &&
                    (chosen < 0 || contractors.influence[j] > contractors.influence[chosen]))
                    chosen = j;
            }
            if (chosen < 0) {
                small.push_back(std::move(box));
                continue;
            }
            // Off centre, since roots like to lie on round numbers.
            const double cut = 0.52 * box[chosen].lo + 0.48 * box[chosen].hi;
            stack.push_back(box);
            stack.back()[chosen].lo = box[chosen].hi = cut;
            stack.push_back(std::move(box));
        }
        return count;
    }

    bool trim(Box& box) const {
        for (const Box& cut : cuts) {
            int outside = -1, count = 0;
            for (int j = 0; j < int(box.size()) && count < 2; ++j)
                if (box[j].lo < cut[j].lo || box[j].hi > cut[j].hi) outside = j, ++count;
            if (count == 0) return false;
            if (count > 1) continue;
            Interval& side = box[outside];
            if (side.lo >= cut[outside].lo)
                side.lo = std::max(side.lo, cut[outside].hi);
            else if (side.hi <= cut[outside].hi)
                side.hi = std::min(side.hi, cut[outside].lo);
        }
        return true;
    }

    Box before_{};
};

}  // namespace polyroots
