#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/tuple.h>

#include "chain/family.hpp"
#include "chain/sweep.hpp"
#include "chain/ties.hpp"
#include "common/python.hpp"

using namespace toricopt;
using namespace toricopt::chain;

NB_MODULE(chain, module) {
    nb::module_::import_("toricopt._native.core");
    module.attr("OPEN") = open_side;
    module.attr("TOO_LARGE") = too_large;
    module.attr("NOT_REACHED") = not_reached;

    nb::class_<Level>(module, "Level")
        .def(nb::init<const Matrix&, const Vector&, const std::vector<double>&, const Matrix&>(),
             without_gil());

    nb::class_<Sweep>(module, "Sweep")
        .def(nb::init<const Level&, Matrix, std::int64_t, std::int64_t, const Control&>(),
             nb::keep_alive<1, 2>(), without_gil())
        .def("advance", &Sweep::advance, without_gil());

    nb::class_<TieWalk>(module, "TieWalk")
        .def(nb::init<const Matrix&, const Vector&, Matrix>())
        .def("advance", &TieWalk::advance, without_gil());

    nb::class_<Family>(module, "Family")
        .def(nb::init<const Matrix&, const Vector&, const Matrix&, const Matrix&, const Matrix&>())
        .def("add_ray", &Family::add_ray)
        .def("add_stage", &Family::add_stage, without_gil())
        .def("add_level", &Family::add_level)
        .def(
            "solve",
            [](const Family& family, const Matrix& right_sides, const Control& control) {
                auto [counts, points, values] = family.solve(right_sides, control);
                return std::tuple(std::move(counts), std::move(points), std::move(values));
            },
            without_gil());
}
