// The contractors of a box search, composed so that the costly ones run only while they pay.
#pragma once

#include "polytope_hull.hpp"
#include "shaving.hpp"

namespace polyroots {

// Runs a contractor while its account is in credit. It is charged its work, and earns what the
// halvings that it gains would have cost by bisection. A small share of all work is paid in too,
// so that a contractor that has failed is tried again.
class Adaptive final : public Contractor {
  public:
    // A halving earns `worth` times the `price` of a box.
    Adaptive(Contractor& inner, const Work& work, const double& price, double worth)
        : inner_(inner), work_(work), price_(price), worth_(worth) {}

    bool contract(Box& box) override {
        credit_ += kTrialShare * (work_ - paid_until_);
        paid_until_ = work_;
        if (credit_ < 0) return true;
        before_ = box;
        const bool alive = inner_.contract(box);
        const double cost = work_ - paid_until_;
        const double bits =
            alive ? std::min(bits_gained(before_, box), kMostBits) : kBitsOfRefutation;
        credit_ = std::min(credit_ + worth_ * bits * price_ - cost, kMostCallsAhead * cost);
        paid_until_ = work_;
        return alive;
    }

  private:
    static constexpr double kTrialShare = 0.03, kMostCallsAhead = 20;
    static constexpr double kMostBits = 20, kBitsOfRefutation = 3;
    Contractor& inner_;
    const Work& work_;
    const double &price_, worth_;
    Work paid_until_ = 0;
    double credit_ = 0;
    Box before_;
};

class Strategy final : public Contractor {
  public:
    Work work = 0;
    Propagation propagation;
    Tableau tableau;
    IntervalNewton newton{tableau, work};
    PolytopeHull polytope_hull{tableau, newton, work};
    Shaving shaving{propagation, tableau.variables, work};

    explicit Strategy(const Constraints& constraints)
        : propagation(constraints, work), tableau(constraints, work) {}
    Strategy(const Strategy&) = delete;

    bool contract(Box& box) override {
        const Work start = work;
        if (!propagation.contract(box)) return false;
        before_ = box;
        if (!newton.contract(box)) return false;
        price_ += (price_ ? 0.05 : 1) * (work - start - price_);
        // While cheaper steps make progress, they go first.
        for (Adaptive* costly : {&hull_, &shaving_})
            if (bits_gained(before_, box) <= 1 && !costly->contract(box)) return false;
        return true;
    }

  private:
    double price_ = 0;  // the usual work of the cheap contractors on one box
    // Another round of Newton would gain much of what the hull gains, but not what shaving does.
    Adaptive hull_{polytope_hull, work, price_, 0.7}, shaving_{shaving, work, price_, 4};
    Box before_;
};

}  // namespace polyroots
