#include "common/python.hpp"
#include "fronts/corners.hpp"

using namespace toricopt;
using namespace toricopt::fronts;

NB_MODULE(fronts, module) {
    nb::class_<Corners>(module, "Corners")
        .def("__init__",
             [](Corners* corners, const Vector& highest) {
                 new (corners) Corners(highest.size());
                 corners->append(highest.data());
             })
        .def("contains", [](const Corners& corners, const Vector& point) { return corners.contains(point.data()); })
        .def("cut", [](Corners& corners, const Vector& point, const Vector& floor) {
            const std::ptrdiff_t count = std::max<std::ptrdiff_t>(corners.cut(point.data(), floor.data()), 0);
            Matrix added(0, corners.width());
            for (std::size_t index = corners.size() - count; index < corners.size(); ++index)
                added.append(corners[index]);
            return added;
        });
}
