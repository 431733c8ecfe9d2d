// NumPy arrays in and out, for the bindings.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <cstddef>
#include <initializer_list>
#include <utility>
#include <vector>

namespace core {

namespace nb = nanobind;

template <typename T, std::size_t Dimensions>
using Array = nb::ndarray<const T, nb::ndim<Dimensions>, nb::c_contig, nb::device::cpu>;

// A flat copy, which stays as it is while the GIL is released.
template <typename T, typename... Traits>
std::vector<T> copied(const nb::ndarray<const T, Traits...> &array) {
    return std::vector<T>(array.data(), array.data() + array.size());
}

template <typename T>
nb::ndarray<nb::numpy, T> to_numpy(std::vector<T> values,
                                   std::initializer_list<std::size_t> shape) {
    values.reserve(1); // an empty array still needs an address
    auto *owned = new std::vector<T>(std::move(values));
    nb::capsule owner(owned, [](void *p) noexcept { delete static_cast<std::vector<T> *>(p); });
    return nb::ndarray<nb::numpy, T>(owned->data(), shape, owner);
}

} // namespace core
