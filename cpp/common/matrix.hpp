// The dense row-major matrix in which data crosses between Python and the kernels.
#pragma once

#include <cstdint>
#include <vector>

namespace toricopt {

using Vector = std::vector<std::int64_t>;

struct Matrix {
    std::size_t rows = 0, columns = 0;
    Vector entries;

    Matrix() = default;
    Matrix(std::size_t rows, std::size_t columns) : rows(rows), columns(columns), entries(rows * columns) {}

    std::int64_t* operator[](std::size_t row) { return entries.data() + row * columns; }
    const std::int64_t* operator[](std::size_t row) const { return entries.data() + row * columns; }

    template <class T> void append(const T* row) {
        entries.insert(entries.end(), row, row + columns);
        ++rows;
    }
};

}  // namespace toricopt
