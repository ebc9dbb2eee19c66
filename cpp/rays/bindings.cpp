#include "common/python.hpp"
#include "rays/double_description.hpp"

NB_MODULE(rays, module) {
    module.def("double_description", &toricopt::double_description, "basis"_a, "pivots"_a, "signs"_a,
               "control"_a, without_gil());
}
