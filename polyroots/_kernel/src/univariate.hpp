// The range of a polynomial in one variable, and the hull of a preimage, up to rounding.
//
// The line is cut into turns, which are short and hold every zero of the derivative, and the
// stretches between them, on which the polynomial is therefore monotone.
#pragma once

#include "constraints.hpp"

namespace polyroots {

class Univariate {
  public:
    static constexpr int kHighestDegree = 12;

    // From degree 0 up. Each is right to `roundings` roundings, and the last is not 0.
    explicit Univariate(std::vector<double> coefficients, int roundings = 1)
        : c_(std::move(coefficients)), error_((2 * c_.size() + roundings) * kUlp) {
        if (c_.size() <= 2) return;
        std::vector<double> slopes;
        for (size_t k = 1; k < c_.size(); ++k) slopes.push_back(k * c_[k]);
        for (Interval place : Univariate(slopes, roundings + 1).zeros()) {
            Interval value;
            for (size_t k = c_.size(); k--;)
                value = value * place + Interval{down(c_[k], error_), up(c_[k], error_)};
            turns_.push_back({place, value});
        }
    }

    Interval range(Interval x) const {
        Interval values = hull(at(x.lo), at(x.hi));
        for (const Turn& turn : turns_)
            if (!turn.place.misses(x)) values = hull(values, turn.value);
        return values;
    }

    // Keep the hull of the points whose value is allowed; false if there is none.
    bool narrow(Interval& x, Interval allowed, Work& work) const {
        return advance<1>(x.lo, x.hi, allowed, work) && advance<-1>(x.hi, x.lo, allowed, work);
    }

  private:
    struct Turn {
        Interval place, value;
    };
    std::vector<double> c_;
    double error_;             // of Horner's rule, relative to the sum of the terms' sizes
    std::vector<Turn> turns_;  // in ascending order

    Interval at(double x) const {
        double value = c_.back(), size = std::abs(value);
        for (size_t k = c_.size() - 1; k--;) {
            value = value * x + c_[k];
            size = size * std::abs(x) + (std::abs(c_[k]) + 1e-280);  // which covers underflow
        }
        if (size < kHuge) return {value - error_ * size, value + error_ * size};
        Interval wide;
        const Interval place{down(x), up(x)};
        for (size_t k = c_.size(); k--;)
            wide = wide * place + Interval{down(c_[k], error_), up(c_[k], error_)};
        return wide;
    }

    // Move `end` in this direction, towards `other`, past values that are not allowed.
    template <int kDirection>
    bool advance(double& end, double other, Interval allowed, Work& work) const {
        const auto before = [](double a, double b) { return kDirection > 0 ? a < b : a > b; };
        work += 25;
        if (!at(end).misses(allowed)) return true;
        for (size_t k = 0; k < turns_.size(); ++k) {
            const Turn& turn = turns_[kDirection > 0 ? k : turns_.size() - 1 - k];
            const double near = kDirection > 0 ? turn.place.lo : turn.place.hi;
            const double far = kDirection > 0 ? turn.place.hi : turn.place.lo;
            if (before(far, end)) continue;
            if (before(other, near)) break;
            if (before(end, near) && cross(end, near, allowed, work)) return true;
            if (!turn.value.misses(allowed)) return true;
            if (!before(far, other)) return false;
            end = far;
        }
        return cross(end, other, allowed, work);
    }

    // The same on a monotone stretch. If no value is allowed, `end` becomes `last`: false.
    bool cross(double& end, double last, Interval allowed, Work& work,
               double tolerance = 1e-3) const {
        const Interval first = at(end);
        if (!first.misses(allowed)) return true;
        const bool low = first.hi < allowed.lo;
        const auto is_short = [&](Interval v) {
            return low ? v.hi < allowed.lo : v.lo > allowed.hi;
        };
        if (is_short(at(last))) return end = last, false;
        // Newton's method, kept in a bracket, only proposes points. `is_short` decides.
        const double target = low ? allowed.lo : allowed.hi, direction = last > end ? 1 : -1;
        double beyond = last, x = end;
        for (int step = 0; step < 200; ++step) {
            work += 40;
            double value = c_.back(), slope = 0;
            for (size_t k = c_.size() - 1; k--;)
                slope = slope * x + value, value = value * x + c_[k];
            const double move = (target - value) / slope, next = x + move;
            const double blur = at(x).width() / std::abs(slope) + 4 * kUlp * std::abs(x);
            const double close = tolerance * std::min(std::abs(last - next), std::abs(next));
            if (std::abs(move) <= close + blur && blur < kHuge) {
                const double safe = next - direction * (std::abs(move) + 2 * blur);
                if (!((safe - end) * direction > 0)) break;
                if ((last - safe) * direction > 0 && is_short(at(safe))) return end = safe, true;
            }
            const bool slow = step % 4 == 3;
            x = (next - end) * (beyond - next) > 0 && !slow ? next : between(end, beyond);
            if (!((x - end) * direction > 0 && (beyond - x) * direction > 0)) break;
            (is_short(at(x)) ? end : beyond) = x;
        }
        return true;
    }

    // Halfway, in orders of magnitude if the two are far apart.
    static double between(double a, double b) {
        a = std::clamp(a, -kHuge, kHuge), b = std::clamp(b, -kHuge, kHuge);
        const double small = std::max(std::min(std::abs(a), std::abs(b)), 1.0);
        const double large = std::abs(a) > std::abs(b) ? a : b;
        if (std::abs(large) < 16 * small) return 0.5 * a + 0.5 * b;
        return (a < 0) != (b < 0) && a != 0 && b != 0
                   ? 0.0
                   : std::copysign(std::sqrt(small) * std::sqrt(std::abs(large)), large);
    }

    // Intervals in ascending order that hold every real zero.
    std::vector<Interval> zeros() const {
        std::vector<Interval> found;
        Work unused = 0;
        const auto search = [&](double lo, double hi) {
            if (lo < hi && cross(lo, hi, {}, unused, 0) && cross(hi, lo, {}, unused, 0))
                found.push_back({lo, hi});
        };
        double from = -INFINITY;
        for (const Turn& turn : turns_) {
            search(from, turn.place.lo);
            if (turn.value.holds_zero()) found.push_back(turn.place);
            from = turn.place.hi;
        }
        search(from, INFINITY);
        return found;
    }
};

}  // namespace polyroots
