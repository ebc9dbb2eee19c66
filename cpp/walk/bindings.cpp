#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>

#include "common/python.hpp"
#include "walk/walk.hpp"

using namespace toricopt;
using namespace toricopt::walk;

NB_MODULE(walk, module) {
    nb::class_<Tape>(module, "Tape")
        .def(nb::init<std::size_t>())
        .def("constant", &Tape::constant)
        .def("samples", &Tape::samples)
        .def("sum", &Tape::sum)
        .def("product", &Tape::product)
        .def("power", &Tape::power)
        .def("exponential", &Tape::exponential)
        .def("extremum", &Tape::extremum)
        .def("between", &Tape::between)
        .def("mean", &Tape::mean)
        .def("mark_whole", &Tape::mark_whole)
        .def("set",
             [](Tape& tape, int variable, double low, double high) { tape.set(variable, {low, high}); })
        .def("value", [](Tape& tape, int node) {
            const Interval value = tape.value(node);
            return std::pair(value.low, value.high);
        });

    nb::class_<Move>(module, "Move")
        .def(nb::init<double, decltype(Move::step), std::vector<Range>, std::vector<Range>>());

    nb::class_<Order>(module, "Order")
        .def("__init__", [](Order* order, int penalty, double weight, double ceiling, double drift) {
            new (order) Order(static_cast<Penalty>(penalty), weight, ceiling, drift);
        });

    nb::class_<Walk>(module, "Walk")
        .def(nb::init<const Tape&, std::vector<int>, std::vector<int>, bool, std::vector<std::vector<Move>>,
                      Vector, double, Order, std::uint64_t, bool>(),
             "tape"_a, "conditions"_a, "objectives"_a, "keeps_ties"_a, "blocks"_a, "start"_a, "cost"_a,
             "order"_a, "switch_after"_a, "is_finite"_a, without_gil())
        .def("accept", &Walk::accept)
        .def("bound", &Walk::bound)
        .def("advance", &Walk::advance, without_gil())
        .def_prop_ro("is_over", &Walk::is_over)
        .def_prop_ro("visited", &Walk::visited);
}
