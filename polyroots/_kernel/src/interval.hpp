// Intervals with outward rounding. Each result is widened by more than one rounding can lose, so
// the processor's rounding mode is never touched. A lower bound may be −∞ and an upper one +∞, but
// never the reverse: an overflow towards the inside stops at kHuge.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace polyroots {

// kTiny outweighs any underflow, and its square is not subnormal, which would be slow.
constexpr double kUlp = 0x1p-52, kTiny = 1e-150, kHuge = 1e300;

inline double up(double x, double error = kUlp) {
    x = std::max(x, -kHuge);
    return x + (std::abs(x) * error + kTiny);
}
inline double down(double x, double error = kUlp) {
    x = std::min(x, kHuge);
    return x - (std::abs(x) * error + kTiny);
}

struct Interval {
    double lo = 0, hi = 0;

    double middle() const { return 0.5 * lo + 0.5 * hi; }
    double radius() const { return up(std::max(hi - middle(), middle() - lo)); }
    double width() const { return hi - lo; }
    double size() const { return std::max(-lo, hi); }
    bool holds_zero() const { return !(lo > 0 || hi < 0); }
    bool misses(Interval other) const { return hi < other.lo || lo > other.hi; }
};

using Box = std::vector<Interval>;

constexpr Interval kEverything{-INFINITY, INFINITY};

inline Interval hull(Interval a, Interval b) {
    return {std::min(a.lo, b.lo), std::max(a.hi, b.hi)};
}
inline Interval operator-(Interval a) { return {-a.hi, -a.lo}; }
inline Interval operator+(Interval a, Interval b) { return {down(a.lo + b.lo), up(a.hi + b.hi)}; }
inline Interval operator*(Interval a, Interval b) {
    // A corner 0·∞ is NaN, and is passed over. Only {0}·ℝ has no other corner.
    double lo = INFINITY, hi = -INFINITY;
    for (double corner : {a.lo * b.lo, a.lo * b.hi, a.hi * b.lo, a.hi * b.hi})
        lo = corner < lo ? corner : lo, hi = corner > hi ? corner : hi;
    return lo <= hi ? Interval{down(lo), up(hi)} : Interval{};
}

// Below this a coefficient may have lost its relative accuracy to underflow.
constexpr double kLeastCoefficient = 1e-290;

// The product with a number that is right to one rounding.
inline Interval scaled(Interval a, double coefficient) {
    if (std::abs(coefficient) < kLeastCoefficient)
        return a * Interval{-2 * kLeastCoefficient, 2 * kLeastCoefficient};
    const double p = a.lo * coefficient, q = a.hi * coefficient;
    return {down(std::min(p, q), 3 * kUlp), up(std::max(p, q), 3 * kUlp)};
}

inline double power_above(double x, int exponent) {  // x ≥ 0
    double result = x;
    for (int k = 1; k < exponent; ++k) result *= x;
    return up(result, exponent * kUlp);
}
inline double power_below(double x, int exponent) {
    double result = x;
    for (int k = 1; k < exponent; ++k) result *= x;
    return std::max(down(result, exponent * kUlp), 0.0);
}

inline Interval power(Interval a, int exponent) {
    if (exponent == 1) return a;
    if (exponent % 2 == 0)
        return {power_below(std::max({a.lo, -a.hi, 0.0}), exponent),
                power_above(a.size(), exponent)};
    return {a.lo < 0 ? -power_above(-a.lo, exponent) : power_below(a.lo, exponent),
            a.hi < 0 ? -power_below(-a.hi, exponent) : power_above(a.hi, exponent)};
}

// An enclosure of the real root of x; the margin is far beyond any library's error in pow.
inline Interval real_root(double x, int exponent) {
    const double size =
        exponent == 2 ? std::sqrt(std::abs(x)) : std::pow(std::abs(x), 1.0 / exponent);
    const double root = std::copysign(size, x), error = exponent == 2 ? 2 * kUlp : 1e-12;
    return {down(root, error), up(root, error)};
}

// Each of the following narrows x, and says whether anything is left. A NaN narrows nothing.
inline bool narrow(Interval& x, Interval bound) {
    if (bound.lo > x.lo) x.lo = bound.lo;
    if (bound.hi < x.hi) x.hi = bound.hi;
    return x.lo <= x.hi;
}

// x ≤ below or x ≥ above
inline bool narrow_to_outside(Interval& x, double below, double above) {
    return narrow(x, {x.lo > below ? above : x.lo, x.hi < above ? below : x.hi});
}

// x·factor ∈ product
inline bool narrow_factor(Interval& x, Interval factor, Interval product) {
    if (factor.holds_zero()) {
        if (product.holds_zero()) return true;
        if (product.hi < 0) factor = -factor, product = -product;
        return narrow_to_outside(x, up(product.lo / std::min(factor.lo, -kTiny)),
                                 down(product.lo / std::max(factor.hi, kTiny)));
    }
    if (factor.hi < 0) factor = -factor, product = -product;
    return narrow(x, {down(product.lo / (product.lo > 0 ? factor.hi : factor.lo)),
                      up(product.hi / (product.hi < 0 ? factor.hi : factor.lo))});
}

// x^exponent ∈ value
inline bool narrow_base(Interval& x, int exponent, Interval value) {
    if (exponent % 2)
        return narrow(x, {real_root(value.lo, exponent).lo, real_root(value.hi, exponent).hi});
    if (value.hi < 0) return false;
    const double outer = real_root(value.hi, exponent).hi;
    const double inner = value.lo > 0 ? real_root(value.lo, exponent).lo : 0;
    return narrow(x, {-outer, outer}) && narrow_to_outside(x, -inner, inner);
}

// Where to split: off centre, since roots like to lie on round numbers.
inline double split_point(Interval x, double share = 0.48) {
    const double lo = std::max(x.lo, -kHuge), hi = std::min(x.hi, kHuge);
    return std::clamp((1 - share) * lo + share * hi, x.lo, x.hi);
}

}  // namespace polyroots
