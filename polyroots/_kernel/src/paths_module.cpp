// Path steps and evaluation. This file is compiled once for each instruction set, each time into a
// module of its own, so that no wide instruction can reach a processor without it.
#include "bindings.hpp"
#include "evaluation.hpp"
#include "tracker.hpp"

using namespace polyroots;

namespace MODULE_NAME {

struct System : Support {
    using Support::Support;
};

using Settings = std::tuple<double, double, double, double, double, double, int>;

void track(const System& system, Array<const Number, 2> coefficients,
           std::optional<Array<const Number, 1>> low, std::optional<Array<const double, 2>> rates,
           Array<const Number, 2> starts, Array<const double, 1> times, Settings settings,
           Array<const uint8_t, 1> stop, Array<Number, 3> points, Array<double, 2> facts) {
    const size_t count = starts.shape(0), n = system.variables, terms = system.terms();
    if (system.equations != system.variables)
        throw std::invalid_argument("the system is not square");
    require_shape(coefficients, {std::max<size_t>(coefficients.shape(0), 1), terms});
    if (low) require_shape(*low, {terms});
    if (rates) require_shape(*rates, {count, terms});
    require_shape(starts, {count, n});
    require_shape(times, {count});
    require_shape(stop, {1});
    require_shape(points, {count, 5, n});
    require_shape(facts, {count, 5});

    const Homotopy homotopy{system, coefficients.data(), int(coefficients.shape(0)),
                            low ? low->data() : nullptr};
    const Batch batch{int(count),    starts.data(), times.data(), rates ? rates->data() : nullptr,
                      points.data(), facts.data(),  stop.data()};
    const auto tolerances =
        std::apply([](auto... values) { return Tolerances{values...}; }, settings);
    nb::gil_scoped_release released;
    if (low)
        Tracker<Wide>(homotopy, tolerances, batch).run();
    else
        Tracker<Pack>(homotopy, tolerances, batch).run();
}

void evaluate_at(const System& system, Array<const Number, 1> coefficients,
                 std::optional<Array<const Number, 1>> low, Array<const Number, 2> points,
                 Array<Number, 2> values, std::optional<Array<Number, 3>> jacobians) {
    const size_t count = points.shape(0), n = system.variables, m = system.equations,
                 terms = system.terms();
    require_shape(coefficients, {terms});
    if (low) require_shape(*low, {terms});
    require_shape(points, {count, n});
    require_shape(values, {count, m});
    if (jacobians) require_shape(*jacobians, {count, m, n});
    nb::gil_scoped_release released;
    (low ? evaluate<Wide> : evaluate<Pack>)(system, coefficients.data(),
                                            low ? low->data() : nullptr, points.data(), count,
                                            values.data(), jacobians ? jacobians->data() : nullptr);
}

}  // namespace MODULE_NAME

#define DEFINE_MODULE(name) NB_MODULE(name, module)
DEFINE_MODULE(MODULE_NAME) {
    using namespace nb::literals;
    module.attr("LANES") = kLanes;
    nb::class_<MODULE_NAME::System>(module, "System")
        .def(nb::init<int, const Monomials&>())
        .def("track", &MODULE_NAME::track, "coefficients"_a, "low"_a.none(), "rates"_a.none(),
             "starts"_a, "times"_a, "settings"_a, "stop"_a, "points"_a.noconvert(),
             "facts"_a.noconvert())
        .def("evaluate", &MODULE_NAME::evaluate_at, "coefficients"_a, "low"_a.none(), "points"_a,
             "values"_a.noconvert(), "jacobians"_a.noconvert().none());
}
