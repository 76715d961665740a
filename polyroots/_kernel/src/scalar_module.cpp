// The parts of the kernel that are the same on every processor.
#include "bindings.hpp"
#include "mixed_cells.hpp"

using namespace polyroots;

namespace {

bool has_avx2() {
#if defined(__x86_64__) && !defined(_WIN32)
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#else
    return false;
#endif
}

std::optional<std::pair<nb::bytes, int64_t>> walk_cells(const Support& support, Array<const int64_t, 1> term_lifts,
                                                        Array<const int64_t, 2> corner_lifts, int lift_bits,
                                                        Array<const int, 2> states, int64_t budget) {
    const size_t n = support.variables;
    if (support.equations != support.variables) throw std::invalid_argument("the system is not square");
    require_shape(term_lifts, {size_t(support.terms())});
    require_shape(corner_lifts, {n, n + 1});
    require_shape(states, {states.shape(0), 2 * n + 2});
    std::vector<int> out;
    int64_t steps = 0;
    try {
        nb::gil_scoped_release released;
        CellWalk walk(support, term_lifts.data(), corner_lifts.data(), lift_bits);
        steps = walk.run(states.data(), states.shape(0), budget, out);
    } catch (const BadLifting&) {
        return std::nullopt;
    }
    return std::pair(nb::bytes(out.data(), out.size() * sizeof(int)), steps);
}

}  // namespace

NB_MODULE(scalar, module) {
    module.def("has_avx2", &has_avx2);
    nb::class_<Support>(module, "System").def(nb::init<int, const Monomials&>()).def("walk_cells", &walk_cells);
}
