#include <nanobind/stl/optional.h>

#include "lp/program.hpp"
#include "lp/python.hpp"

using namespace toricopt;

NB_MODULE(lp, module) {
    nb::exception<OverBudget>(module, "OverBudget");

    nb::class_<Optimum>(module, "Optimum")
        .def_ro("numerators", &Optimum::numerators)
        .def_ro("denominator", &Optimum::denominator)
        .def_ro("ray", &Optimum::ray);
    module.def(
        "minimize",
        [](const Integers& cost, const Forms& equations, const Forms& inequalities,
           std::optional<std::uint64_t> budget, const Control& control) {
            Meter meter(control, budget.value_or(UINT64_MAX));
            return minimize(cost, equations, inequalities, meter);
        },
        "cost"_a, "equations"_a, "inequalities"_a, "budget"_a.none(), "control"_a, without_gil());

    nb::class_<Ranges>(module, "Ranges")
        .def_ro("greatest", &Ranges::greatest)
        .def_ro("lines", &Ranges::lines);
    module.def(
        "slack_ranges",
        [](std::size_t dimension, const Forms& inequalities, const Control& control) {
            Meter meter(control);
            return slack_ranges(dimension, inequalities, meter);
        },
        "dimension"_a, "inequalities"_a, "control"_a, without_gil());
}
