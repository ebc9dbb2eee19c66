#include <nanobind/stl/pair.h>

#include "common/python.hpp"
#include "groebner/reduction.hpp"

using namespace toricopt;
using namespace toricopt::groebner;

NB_MODULE(groebner, module) {
    nb::module_::import_("toricopt._native.core");
    module.def("lll", &lll, without_gil());
    module.def("split_kernel", &split_kernel, without_gil());
    module.def("hermite", &hermite, without_gil());
}
