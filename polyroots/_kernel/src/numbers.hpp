// Packs of doubles (one lane for each path), double-double numbers, and complex numbers of either.
// The build turns contraction off, so the only fused operations are the ones written here.
#pragma once

#include <cmath>
#include <cstdint>
#ifdef __AVX2__
#include <immintrin.h>
#endif

namespace polyroots {

#if defined(__AVX512F__)
constexpr int kLanes = 8;
#elif defined(__AVX2__)
constexpr int kLanes = 4;
#else
constexpr int kLanes = 2;
#endif

typedef double Pack __attribute__((vector_size(8 * kLanes)));
using Mask = decltype(Pack{} < Pack{});

inline Pack splat(double value) { return value - Pack{}; }
inline Pack choose(Mask mask, Pack yes, Pack no) { return mask ? yes : no; }
inline Pack absolute(Pack a) { return (Pack)((Mask)a & INT64_MAX); }
inline Pack larger(Pack a, Pack b) { return a > b ? a : b; }
inline Pack high(Pack a) { return a; }

#if defined(__AVX512F__)
constexpr bool kFused = true;
inline Pack multiply_add(Pack a, Pack b, Pack c) { return _mm512_fmadd_pd(a, b, c); }
inline bool any(Mask mask) { return _mm512_movepi64_mask((__m512i)mask); }
#elif defined(__AVX2__)
constexpr bool kFused = true;
inline Pack multiply_add(Pack a, Pack b, Pack c) { return _mm256_fmadd_pd(a, b, c); }
inline bool any(Mask mask) { return _mm256_movemask_pd((Pack)mask); }
#else
constexpr bool kFused = false;
inline Pack multiply_add(Pack a, Pack b, Pack c) { return a * b + c; }
inline bool any(Mask mask) { return mask[0] | mask[1]; }
#endif

// To about 1e-15, for |x| < 700; smaller arguments give a tiny positive number.
inline Pack exponential(Pack x) {
    const Pack shifter = splat(0x1.8p52);
    x = larger(x, splat(-700));
    Pack rounded = x * 1.4426950408889634 + shifter, whole = rounded - shifter;
    Pack rest = (x - whole * 0.693145751953125) - whole * 1.4286068203094173e-06;
    constexpr double series[] = {1 / 39916800., 1 / 3628800., 1 / 362880., 1 / 40320.,
                                 1 / 5040.,     1 / 720.,     1 / 120.,    1 / 24.,
                                 1 / 6.,        0.5,          1.,          1.};
    Pack sum = splat(1 / 479001600.);
    for (double term : series) sum = multiply_add(sum, rest, splat(term));
    return (Pack)((Mask)sum + ((Mask)rounded << 52));
}

// An unevaluated sum of two doubles (Dekker 1971), with about 31 digits.
struct Wide {
    Pack hi{}, lo{};
    Wide() = default;
    Wide(Pack value) : hi(value) {}
    Wide(Pack hi, Pack lo) : hi(hi), lo(lo) {}
};

inline Pack high(const Wide& a) { return a.hi; }
inline Wide choose(Mask mask, const Wide& yes, const Wide& no) {
    return {choose(mask, yes.hi, no.hi), choose(mask, yes.lo, no.lo)};
}
inline Wide renormalized(Pack hi, Pack lo) {
    Pack sum = hi + lo;
    return {sum, lo - (sum - hi)};
}
inline Pack product_error(Pack a, Pack b, Pack product) {
    if (kFused) return multiply_add(a, b, -product);
    Pack scaled_a = a * 134217729., scaled_b = b * 134217729.;
    Pack a1 = scaled_a - (scaled_a - a), a2 = a - a1, b1 = scaled_b - (scaled_b - b), b2 = b - b1;
    return ((a1 * b1 - product) + a1 * b2 + a2 * b1) + a2 * b2;
}
inline Wide operator-(const Wide& a) { return {-a.hi, -a.lo}; }
// Its error is a few 2^-106 of |a| + |b|.
inline Wide operator+(const Wide& a, const Wide& b) {
    Pack sum = a.hi + b.hi, part = sum - a.hi;
    return renormalized(sum, ((a.hi - (sum - part)) + (b.hi - part)) + (a.lo + b.lo));
}
inline Wide operator-(const Wide& a, const Wide& b) { return a + -b; }
inline Wide operator*(const Wide& a, const Wide& b) {
    Pack product = a.hi * b.hi, error = product_error(a.hi, b.hi, product);
    return renormalized(product, multiply_add(a.hi, b.lo, multiply_add(a.lo, b.hi, error)));
}
inline Wide multiply_add(const Wide& a, const Wide& b, const Wide& c) { return a * b + c; }

inline Pack reciprocal(Pack a) { return 1.0 / a; }
inline Wide reciprocal(const Wide& a) {
    Wide guess = 1.0 / a.hi;
    return guess + guess * (Wide(splat(1)) - a * guess);
}

template <class Real>
struct Complex {
    Real re{}, im{};

    friend Complex operator+(const Complex& a, const Complex& b) {
        return {a.re + b.re, a.im + b.im};
    }
    friend Complex operator-(const Complex& a, const Complex& b) {
        return {a.re - b.re, a.im - b.im};
    }
    friend Complex operator*(const Complex& a, const Complex& b) {
        return {multiply_add(a.re, b.re, -(a.im * b.im)), multiply_add(a.re, b.im, a.im * b.re)};
    }
    friend Complex operator*(const Complex& a, Pack b) { return {a.re * Real(b), a.im * Real(b)}; }
    friend Complex multiply_add(const Complex& a, const Complex& b, const Complex& c) {
        return {multiply_add(a.re, b.re, multiply_add(-a.im, b.im, c.re)),
                multiply_add(a.re, b.im, multiply_add(a.im, b.re, c.im))};
    }
    friend Complex multiply_add(const Complex& a, Pack b, const Complex& c) {
        return {multiply_add(a.re, Real(b), c.re), multiply_add(a.im, Real(b), c.im)};
    }
    friend Complex choose(Mask mask, const Complex& yes, const Complex& no) {
        return {choose(mask, yes.re, no.re), choose(mask, yes.im, no.im)};
    }
    // Between |a| and √2·|a|; it cannot overflow.
    friend Pack size(const Complex& a) { return absolute(high(a.re)) + absolute(high(a.im)); }
    friend Complex reciprocal(const Complex& a) {
        Real scale = reciprocal(a.re * a.re + a.im * a.im);
        return {a.re * scale, -(a.im * scale)};
    }
};

inline void set_lane(Pack& target, int lane, double value) { target[lane] = value; }
inline void set_lane(Wide& target, int lane, double value) {
    target.hi[lane] = value;
    target.lo[lane] = 0;
}

}  // namespace polyroots
