// What the two extension modules share.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/complex.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "support.hpp"

namespace polyroots {

namespace nb = nanobind;

template <class Value, size_t kAxes>
using Array = nb::ndarray<Value, nb::ndim<kAxes>, nb::c_contig, nb::device::cpu>;

template <class Given>
void require_shape(const Given& array, std::initializer_list<size_t> shape) {
    size_t axis = 0;
    for (size_t length : shape)
        if (array.shape(axis++) != length)
            throw std::invalid_argument("an array has the wrong shape");
}

}  // namespace polyroots
