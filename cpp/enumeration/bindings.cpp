#include <nanobind/stl/pair.h>

#include "common/python.hpp"
#include "enumeration/search.hpp"

using namespace toricopt;
using namespace toricopt::enumeration;

NB_MODULE(enumeration, module) {
    nb::module_::import_("toricopt._native.core");

    nb::class_<Search>(module, "Search")
        .def(nb::init<const std::vector<Polynomial>&, const Matrix&, const Vector&, const Vector&, bool,
                      const Control&>(),
             without_gil())
        .def("learn", &Search::learn, without_gil())
        .def("advance", &Search::advance, without_gil())
        .def_prop_ro("finished", &Search::finished)
        .def_prop_ro("nodes", &Search::nodes);
}
