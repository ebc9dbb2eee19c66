#include <nanobind/stl/pair.h>

#include "common/python.hpp"
#include "groebner/completion.hpp"
#include "groebner/cone.hpp"
#include "groebner/minimal.hpp"
#include "groebner/reducer.hpp"
#include "groebner/reduction.hpp"

using namespace toricopt;
using namespace toricopt::groebner;

NB_MODULE(groebner, module) {
    nb::module_::import_("toricopt._native.core");
    module.def("lll", &lll, without_gil());
    module.def("size_reduce", &size_reduce, without_gil());
    module.def("split_kernel", &split_kernel, without_gil());
    module.def("hermite", &hermite, without_gil());
    module.def("sorted_rows", &sorted_rows, without_gil());
    module.def("sift_generators", &sift_generators, without_gil());
    module.def(
        "complete",
        [](const Matrix& generators, std::vector<std::size_t> variables, std::vector<double> schedule,
           Vector bounded, Matrix weights, Vector limits, Matrix costs, const Control& control) {
            return complete(generators, {variables, schedule, bounded, weights, limits, costs}, control);
        },
        without_gil());

    nb::class_<Cone>(module, "Cone")
        .def(nb::init<Matrix>())
        .def("constrain", &Cone::constrain, without_gil())
        .def("probe", &Cone::probe, without_gil())
        .def("tighten", &Cone::tighten, without_gil())
        .def("small_minor", &Cone::small_minor, without_gil());

    nb::class_<Reducer>(module, "Reducer")
        .def(nb::init<const Matrix&, const Vector&, const std::vector<double>&>())
        .def("normal_forms", &Reducer::normal_forms, without_gil());
}
