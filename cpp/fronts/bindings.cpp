#include <nanobind/stl/function.h>
#include <nanobind/stl/pair.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "common/python.hpp"
#include "fronts/layers.hpp"
#include "fronts/searches.hpp"

using namespace toricopt;
using namespace toricopt::fronts;

namespace {

const Int* entries_of(const Vector& point, std::size_t width) {
    if (point.size() != width) throw std::invalid_argument("a point has the wrong number of objectives");
    return point.data();
}

// glibc keeps freed memory, which would count against the memory limit of whatever runs next.
void release_memory() {
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}

}  // namespace

NB_MODULE(fronts, module) {
    nb::class_<Corners>(module, "Corners")
        .def("__init__",
             [](Corners* corners, const Vector& highest) {
                 new (corners) Corners(highest.size());
                 corners->append(highest.data());
             })
        .def("contains",
             [](const Corners& corners, const Vector& point) {
                 return corners.contains(entries_of(point, corners.width()));
             })
        .def(
            "cut",
            [](Corners& corners, const Vector& point, const Vector& floor, const Control& control) {
                const std::size_t width = corners.width();
                const auto count = corners.cut(entries_of(point, width), entries_of(floor, width), control);
                Matrix added(0, width);
                for (auto back = count; back > 0; --back) added.append(corners[corners.size() - back]);
                return added;
            },
            without_gil());

    nb::class_<Program>(module, "Program")
        .def(nb::init<const Vector&, const Matrix&, const Vector&, const Vector&, int>(), "top"_a, "terms"_a,
             "lower"_a, "upper"_a, "objectives"_a, without_gil());

    nb::class_<Frontier>(module, "Frontier")
        .def(nb::init<const Program&, Judge>(), "program"_a, "judge"_a.none())
        .def(
            "add_values",
            [](Frontier& frontier, const Matrix& values, const Control& control) {
                for (std::size_t row = 0; row < values.rows; ++row) {
                    if (const char* why = control.reason()) throw Stopped(why);
                    frontier.offer(Vector(values[row], values[row + 1]), {}, control);
                }
            },
            without_gil())
        .def("abandon", &Frontier::abandon)
        .def("news", &Frontier::news, without_gil())
        .def("seek_ties", &Frontier::seek_ties, without_gil());

    module.def("branch_and_bound", &branch_and_bound, "program"_a, "frontier"_a, "control"_a, without_gil());
    module.def("release_memory", &release_memory, without_gil());
    module.def("state_bits", &state_bits, "program"_a, "control"_a, without_gil());
    module.def("dynamic_program", &dynamic_program, "program"_a, "frontier"_a, "control"_a, without_gil());
}
