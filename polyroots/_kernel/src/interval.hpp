// Intervals with outward rounding. Each result is widened by more than one rounding can lose, so
// the processor's rounding mode is never touched.
#pragma once

#include <algorithm>
#include <cmath>

namespace polyroots {

constexpr double kUlp = 0x1p-52, kTiny = 1e-290;

inline double up(double x) { return x + (std::abs(x) * kUlp + kTiny); }
inline double down(double x) { return x - (std::abs(x) * kUlp + kTiny); }

struct Interval {
    double lo = 0, hi = 0;

    double middle() const { return 0.5 * lo + 0.5 * hi; }
    double radius() const { return up(std::max(hi - middle(), middle() - lo)); }
    double size() const { return std::max(-lo, hi); }
    bool holds_zero() const { return !(lo > 0 || hi < 0); }
};

inline Interval operator+(Interval a, Interval b) { return {down(a.lo + b.lo), up(a.hi + b.hi)}; }
inline Interval operator-(Interval a, Interval b) { return {down(a.lo - b.hi), up(a.hi - b.lo)}; }
inline Interval operator*(Interval a, Interval b) {
    const double p = a.lo * b.lo, q = a.lo * b.hi, r = a.hi * b.lo, s = a.hi * b.hi;
    return {down(std::min(std::min(p, q), std::min(r, s))),
            up(std::max(std::max(p, q), std::max(r, s)))};
}
// The divisor must not hold zero.
inline Interval operator/(Interval a, Interval b) {
    return a * Interval{down(1 / b.hi), up(1 / b.lo)};
}

inline double power_above(double x, int exponent) {  // x ≥ 0
    double result = x;
    for (int k = 1; k < exponent; ++k) result = up(result * x);
    return result;
}
inline double power_below(double x, int exponent) {
    double result = x;
    for (int k = 1; k < exponent; ++k) result = std::max(down(result * x), 0.0);
    return result;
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
    const double root =
        exponent == 2 ? std::sqrt(std::abs(x)) : std::pow(std::abs(x), 1.0 / exponent);
    const double margin = root * (exponent == 2 ? 2 * kUlp : 1e-12) + kTiny;
    return {std::copysign(root, x) - margin, std::copysign(root, x) + margin};
}

// Whether anything is left. An overflowed or undefined bound narrows nothing.
inline bool narrow(Interval& x, Interval bound) {
    if (bound.lo > x.lo && bound.lo < 1e300) x.lo = bound.lo;
    if (bound.hi < x.hi && bound.hi > -1e300) x.hi = bound.hi;
    return x.lo <= x.hi;
}

}  // namespace polyroots
