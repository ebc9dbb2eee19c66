// For bindings only: Matrix converts to and from a NumPy int64 array, and Vector to and from a list.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/vector.h>

#include "common/control.hpp"
#include "common/matrix.hpp"

namespace nb = nanobind;
using namespace nb::literals;
using without_gil = nb::call_guard<nb::gil_scoped_release>;

template <> struct nanobind::detail::type_caster<toricopt::Matrix> {
    NB_TYPE_CASTER(toricopt::Matrix, const_name("numpy.ndarray"))

    // No conversion: a cast from floats or from Python integers could change a value.
    template <class Flags> bool from_python(handle source, Flags, cleanup_list*) noexcept {
        ndarray<const std::int64_t, ndim<2>, device::cpu> array;
        if (!try_cast(source, array, false)) return false;
        try {
            value = toricopt::Matrix(array.shape(0), array.shape(1));
        } catch (const std::bad_alloc&) {
            return false;
        }
        for (std::size_t i = 0; i < value.rows; ++i)
            for (std::size_t j = 0; j < value.columns; ++j) value[i][j] = array(i, j);
        return true;
    }

    static handle from_cpp(toricopt::Matrix matrix, rv_policy, cleanup_list*) noexcept {
        auto* entries = new toricopt::Vector(std::move(matrix.entries));
        entries->reserve(1);  // NumPy wants an address even for no entries.
        capsule owner(entries, [](void* held) noexcept { delete static_cast<toricopt::Vector*>(held); });
        return ndarray<numpy, std::int64_t>(entries->data(), {matrix.rows, matrix.columns}, owner).cast().release();
    }
};
