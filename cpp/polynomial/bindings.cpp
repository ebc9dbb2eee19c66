#include <nanobind/stl/optional.h>
#include <nanobind/stl/tuple.h>

#include "common/python.hpp"
#include "polynomial/f4.hpp"
#include "polynomial/fglm.hpp"

using namespace toricopt;
using namespace toricopt::polynomial;

NB_MODULE(polynomial, module) {
    nb::module_::import_("toricopt._native.core");

    nb::class_<Completion>(module, "Completion")
        .def(nb::init<const System&, const Matrix&, std::int64_t, bool, bool, const Control&>(),
             without_gil())
        .def("basis", [](const Completion& completion) { return completion.basis(); })
        .def("fruitful", [](const Completion& completion) { return completion.fruitful(); })
        .def("replay", &Completion::replay, without_gil());

    module.def("change_order", &change_order, without_gil());
    module.def("critical_pairs", &critical_pairs, without_gil());
}
