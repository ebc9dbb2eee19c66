#include "blocks/merge.hpp"
#include "common/python.hpp"

using namespace toricopt;

namespace {

using Table = nb::ndarray<const double, nb::ndim<2>, nb::c_contig, nb::device::cpu>;

blocks::Losses losses(const Table& table) { return {table.data(), table.shape(0), table.shape(1)}; }

}  // namespace

NB_MODULE(blocks, module) {
    module.def("merge", [](const Table& states, const Table& options, const std::vector<double>& limits,
                           std::size_t equal, const std::vector<double>& errors, const Control& control) {
        nb::gil_scoped_release released;
        return blocks::merge(losses(states), losses(options), limits, equal, errors, control);
    });
    module.def("completable", [](const Table& suffixes, const Table& options, const Table& states,
                                 const std::vector<double>& limits, const Control& control) {
        nb::gil_scoped_release released;
        return blocks::completable(losses(suffixes), losses(options), losses(states), limits, control);
    });
}
