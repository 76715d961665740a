// Branch and prune, depth first, for a given amount of work.
#pragma once

#include "strategy.hpp"

namespace polyroots {

class BoxSearch {
  public:
    struct Node {
        Box box;
        int depth;
    };
    struct Level {  // what has happened at one depth of the tree
        double boxes = 0, splits = 0, work = 0;
    };
    struct Task {
        std::vector<Node> stack;
        std::vector<Box> cuts;  // each is known to hold no root but one that is accounted for
        double resolution;      // a box is not split below this relative width
        int deepest;            // boxes below this depth are left as they are
        std::vector<Box> small{};
        std::vector<Level> levels{};
    };

    Strategy strategy;

    // Variables of lower rank are split first.
    BoxSearch(const Constraints& constraints, std::vector<int> ranks)
        : strategy(constraints), ranks_(std::move(ranks)) {
        if (int(ranks_.size()) != constraints.variables)
            throw std::invalid_argument("each variable needs a rank");
        for (int rank : ranks_) last_rank_ = std::max(last_rank_, rank);
    }

    // Each solution in the stack's boxes ends in the stack, in `small` or in a cut.
    void run(Task& task, Work budget, size_t most_small) {
        const Work end = strategy.work + budget;
        std::vector<Node> deferred;
        while (strategy.work < end && !task.stack.empty() && task.small.size() < most_small) {
            if (task.stack.back().depth > task.deepest) {
                deferred.push_back(std::move(task.stack.back()));
                task.stack.pop_back();
                continue;
            }
            const Work start = strategy.work;
            const size_t depth = task.stack.back().depth;
            task.levels.resize(std::max(task.levels.size(), depth + 1));
            step(task, task.levels[depth]);
            task.levels[depth].work += strategy.work - start;
        }
        task.stack.insert(task.stack.end(), deferred.begin(), deferred.end());
    }

  private:
    static constexpr double kBitsToRepeat = 1.5, kManyOrders = 100, kNearZero = 0.0123;
    const std::vector<int> ranks_;
    int last_rank_ = 0;
    Box before_;

    // One round of contraction. The box is split unless that has paid.
    void step(Task& task, Level& level) {
        Box& box = task.stack.back().box;
        strategy.work += 150 + 12 * box.size() + 8 * task.cuts.size();
        before_ = box;
        const bool alive = trim(box, task.cuts) && strategy.contract(box) && trim(box, task.cuts);
        const int variable = alive ? choose(box, task.resolution) : -1;
        if (variable >= 0 && bits_gained(before_, box) > kBitsToRepeat) return;
        ++level.boxes;
        if (variable < 0) {
            if (alive) task.small.push_back(std::move(box));
            task.stack.pop_back();
            return;
        }
        ++level.splits;
        Node other{box, ++task.stack.back().depth};
        box[variable].lo = other.box[variable].hi = where_to_split(box[variable]);
        task.stack.push_back(std::move(other));
    }

    // The variable with the most influence among those that are not yet narrow; −1 if all are.
    int choose(const Box& box, double resolution) const {
        const LinearModel& model = strategy.tableau.model;
        int chosen = -1;
        std::pair<int, double> best;
        for (int j = 0; j < int(box.size()); ++j) {
            const double width = box[j].width() / (std::min(box[j].size(), kHuge) + 1e-3);
            if (width <= resolution) continue;
            // A low rank counts only so far, or a multiple root there would hold up all the rest.
            const std::pair score(
                -(width > 1e-3 ? ranks_[j] : last_rank_),
                model.influence[j] * std::min(1.0, box[j].radius() / model.radius[j]));
            if (chosen < 0 || score > best) chosen = j, best = score;
        }
        return chosen;
    }

    // A side that spans many orders of magnitude is split near zero, or between those orders.
    static double where_to_split(Interval side) {
        const double far = std::min(side.size(), kHuge);
        const double near = std::max({side.lo, -side.hi, 1.0});
        if (far < kManyOrders * near) return split_point(side);
        if (side.lo < -near && side.hi > near) return kNearZero;
        return std::copysign(std::sqrt(near) * std::sqrt(far), side.hi > near ? 1 : -1);
    }

    // Removes the cuts, where what is left is a box.
    static bool trim(Box& box, const std::vector<Box>& cuts) {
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
};

}  // namespace polyroots
