// The polynomials of a box search, and what every contractor has in common.
#pragma once

#include <cstdint>

#include "interval.hpp"
#include "support.hpp"

namespace polyroots {

// Counted from sizes and iterations, in units of about a nanosecond.
using Work = int64_t;

// A contractor gives up at about this much, so that the search can always be interrupted.
constexpr Work kLongestCall = 10'000'000;

struct Power {
    int variable, exponent;
    bool operator<(Power other) const {
        return std::pair(variable, exponent) < std::pair(other.variable, other.exponent);
    }
};
using Powers = std::vector<Power>;  // by ascending variable

inline int degree(const Powers& powers) {
    int total = 0;
    for (Power p : powers) total += p.exponent;
    return total;
}

// The first `equations` rows are = 0, and the others ≥ 0. A coefficient is right to one rounding.
struct Constraints {
    struct Term {
        double coefficient;
        Powers powers;
    };
    int variables, equations;
    std::vector<std::vector<Term>> rows;

    Constraints(const Support& support, const double* coefficients, int equations)
        : variables(support.variables), equations(equations), rows(support.equations) {
        for (int row = 0; row < support.equations; ++row)
            for (int k = support.term_starts[row]; k < support.term_starts[row + 1]; ++k) {
                std::map<int, int> exponents;
                for (int variable : support.term_factors[k]) ++exponents[variable];
                Term& term = rows[row].emplace_back(Term{coefficients[k], {}});
                for (auto [variable, exponent] : exponents)
                    term.powers.push_back({variable, exponent});
            }
    }

    // The equations' Jacobian over the box, by rows.
    Box jacobian(const Box& box) const {
        Box entries(size_t(equations) * variables);
        for (int row = 0; row < equations; ++row)
            for (const Term& term : rows[row])
                for (Power own : term.powers) {
                    Interval slope{double(own.exponent), double(own.exponent)};
                    for (Power p : term.powers)
                        if (const int exponent = p.exponent - (p.variable == own.variable))
                            slope = slope * power(box[p.variable], exponent);
                    Interval& entry = entries[size_t(row) * variables + own.variable];
                    entry = entry + scaled(slope, term.coefficient);
                }
        return entries;
    }
};

class Contractor {
  public:
    virtual ~Contractor() = default;
    // Shrink the box without losing a point that meets the constraints; false if nothing is left.
    virtual bool contract(Box& box) = 0;
};

// By how many halvings the volume has shrunk. Sides that are all but points do not count.
inline double bits_gained(const Box& before, const Box& after) {
    double ratio = 1;
    for (size_t j = 0; j < before.size() && ratio < 1e100; ++j) {
        const double least = 1e-14 * (after[j].size() + 1e-3);
        const double own = (before[j].width() + least) / (after[j].width() + least);
        if (own > 1) ratio *= std::min(own, 1e6);
    }
    return std::log2(ratio);
}

}  // namespace polyroots
