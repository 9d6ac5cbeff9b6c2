// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace pybind11::literals;

//! A C-ordered array that anything array-like converts to.
template <class T>
using dense_array = py::array_t<T, py::array::c_style | py::array::forcecast>;

template <class T, class Allocator>
dense_array<T> to_array(const std::vector<T, Allocator>& values)
{
    return dense_array<T>(static_cast<py::ssize_t>(values.size()), values.data());
}

void bind_burst_scheduler(py::module& module);
void bind_channel(py::module& module);
void bind_cyclic_prefix(py::module& module);
void bind_coding(py::module& module);
void bind_format(py::module& module);
void bind_frequency_estimator(py::module& module);
void bind_detection(py::module& module);
void bind_ici(py::module& module);
void bind_link(py::module& module);
void bind_link_blocks(py::module& module);
void bind_loader(py::module& module);
void bind_loop(py::module& module);
void bind_lte(py::module& module);
void bind_lte_blocks(py::module& module);
void bind_lte_sounder(py::module& module);
void bind_pic_design(py::module& module);
void bind_precoding(py::module& module);
void bind_sim(py::module& module);
void bind_space_time(py::module& module);
void bind_spread_equaliser(py::module& module);
void bind_spreading(py::module& module);
