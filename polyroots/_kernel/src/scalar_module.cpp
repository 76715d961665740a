// The parts of the kernel that are the same on every processor.
#include "bindings.hpp"
#include "box_search.hpp"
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

std::optional<std::pair<nb::bytes, int64_t>> walk_cells(const Support& support,
                                                        Array<const int64_t, 1> term_lifts,
                                                        Array<const int64_t, 2> corner_lifts,
                                                        int lift_bits, Array<const int, 2> states,
                                                        int64_t budget) {
    const size_t n = support.variables;
    if (support.equations != support.variables)
        throw std::invalid_argument("the system is not square");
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

std::vector<Box> boxes_of(const Support& support, Array<const double, 3> array) {
    const size_t n = support.variables;
    require_shape(array, {array.shape(0), n, 2});
    std::vector<Box> boxes(array.shape(0), Box(n));
    const double* next = array.data();
    for (Box& box : boxes)
        for (Interval& side : box) side = {next[0], next[1]}, next += 2;
    return boxes;
}

nb::bytes bytes_of(const std::vector<Box>& boxes) {
    Box flat;
    for (const Box& box : boxes) flat.insert(flat.end(), box.begin(), box.end());
    return nb::bytes(flat.data(), flat.size() * sizeof(Interval));
}

Contractors contractors_of(const Support& support, Array<const double, 1> coefficients,
                           int equations) {
    require_shape(coefficients, {size_t(support.terms())});
    if (equations < 0 || equations > support.equations)
        throw std::invalid_argument("too many equations");
    return Contractors(support, coefficients.data(), equations);
}

std::tuple<nb::bytes, nb::bytes, int64_t> search_boxes(const Support& support,
                                                       Array<const double, 1> coefficients,
                                                       int equations, Array<const double, 3> boxes,
                                                       Array<const double, 3> cuts,
                                                       double resolution, int64_t budget,
                                                       size_t most_small) {
    BoxSearch search{contractors_of(support, coefficients, equations),
                     boxes_of(support, cuts),
                     resolution,
                     boxes_of(support, boxes),
                     {}};
    int64_t count = 0;
    {
        nb::gil_scoped_release released;
        count = search.run(budget, most_small);
    }
    return {bytes_of(search.stack), bytes_of(search.small), count};
}

nb::bytes interval_jacobians(const Support& support, Array<const double, 1> coefficients,
                             int equations, Array<const double, 3> boxes) {
    const Contractors contractors = contractors_of(support, coefficients, equations);
    std::vector<Box> jacobians;
    for (const Box& box : boxes_of(support, boxes))
        contractors.jacobian(box, jacobians.emplace_back(equations * support.variables).data());
    return bytes_of(jacobians);
}

}  // namespace

NB_MODULE(scalar, module) {
    module.def("has_avx2", &has_avx2);
    nb::class_<Support>(module, "System")
        .def(nb::init<int, const Monomials&>())
        .def("walk_cells", &walk_cells)
        .def("search_boxes", &search_boxes)
        .def("interval_jacobians", &interval_jacobians);
}
