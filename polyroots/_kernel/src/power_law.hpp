// Rates of growth along a path to infinity, which are fractions, and their exponentials.
//
// Such a path runs in a narrowing valley. A prediction stays in it only if all coordinates are
// scaled by exact powers of one number, so a rate is kept as a whole multiple of 1/kDenominator.
#pragma once

#include "numbers.hpp"

namespace polyroots {

constexpr double kDenominator = 5040;

inline Pack nearest_whole(Pack x) { return (x + 0x1.8p52) - 0x1.8p52; }

// The numerator of the simplest fraction within a few times `change` of `rate`.
inline Pack nearest_fraction(Pack rate, Pack change) {
    Pack best = nearest_whole(rate * kDenominator);
    for (double denominator : {16, 14, 12, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1}) {
        const Pack whole = nearest_whole(rate * denominator),
                   miss = absolute(rate - whole / denominator);
        const Mask fits = (miss < 6 * change + 1e-4) & (miss * denominator < 0.1);
        best = choose(fits, whole * (kDenominator / denominator), best);
    }
    return best;
}

// exp(numerator / kDenominator · distance)
template <class Real>
Real power_law(Pack numerator, Pack distance);

template <>
inline Pack power_law(Pack numerator, Pack distance) {
    return exponential(numerator * distance * (1 / kDenominator));
}

template <>
inline Wide power_law(Pack numerator, Pack distance) {
    Wide base = exponential(distance * (1 / kDenominator)), result = splat(1);
    base = choose(numerator < 0, reciprocal(base), base);
    for (Mask bits = __builtin_convertvector(absolute(numerator), Mask); any(bits > 0);
         bits >>= 1) {
        result = choose((bits & 1) != 0, result * base, result);
        base = base * base;
    }
    return result;
}

}  // namespace polyroots
