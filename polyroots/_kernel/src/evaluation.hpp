// Values and Jacobians at many points, in a fixed order of operations whose rounding the
// certification can bound: a term is a chain of products, and terms are added one by one.
#pragma once

#include "linearization.hpp"

namespace polyroots {

// `jacobians` may be null. With `Wide` numbers, `low` holds the rest of each coefficient.
template <class Real>
void evaluate(const Support& support, const Number* coefficients, const Number* low,
              const Number* points, size_t count, Number* values, Number* jacobians) {
    using Scalar = Complex<Real>;
    const size_t n = support.variables, m = support.equations;
    std::vector<Scalar> x(n), row(n), prefixes(support.degree + 1);
    for (size_t start = 0; start < count; start += kLanes) {
        const int used = static_cast<int>(std::min<size_t>(kLanes, count - start));
        const auto store = [used](const Scalar& value, Number* target, size_t stride) {
            for (int lane = 0; lane < used; ++lane)
                target[lane * stride] = {high(value.re)[lane], high(value.im)[lane]};
        };
        for (size_t j = 0; j < n; ++j) {
            for (int lane = 0; lane < used; ++lane) {
                set_lane(x[j].re, lane, points[(start + lane) * n + j].real());
                set_lane(x[j].im, lane, points[(start + lane) * n + j].imag());
            }
        }
        for (size_t i = 0; i < m; ++i) {
            Scalar total;
            std::fill(row.begin(), row.end(), Scalar{});
            for (int k = support.term_starts[i]; k < support.term_starts[i + 1]; ++k) {
                const Monomial& factors = support.term_factors[k];
                prefixes[0] = {splat(coefficients[k].real()), splat(coefficients[k].imag())};
                if (low)
                    prefixes[0] = prefixes[0] + Scalar{splat(low[k].real()), splat(low[k].imag())};
                for (size_t p = 0; p < factors.size(); ++p)
                    prefixes[p + 1] = prefixes[p] * x[factors[p]];
                total = total + prefixes[factors.size()];
                Scalar suffix{splat(1), Pack{}};
                for (size_t p = jacobians ? factors.size() : 0; p-- > 0;) {
                    row[factors[p]] = row[factors[p]] + prefixes[p] * suffix;
                    suffix = suffix * x[factors[p]];
                }
            }
            store(total, values + start * m + i, m);
            for (size_t j = 0; jacobians && j < n; ++j)
                store(row[j], jacobians + (start * m + i) * n + j, m * n);
        }
    }
}

}  // namespace polyroots
