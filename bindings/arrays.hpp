// NumPy arrays, read straight from their structs: pybind11's accessors would cost more than a filter's step.
#pragma once

#include <pybind11/numpy.h>

#include <array>
#include <stdexcept>
#include <string>
#include <utility>

namespace jointkin::bindings {

namespace py = pybind11;

using Array = py::array_t<double, py::array::c_style>;
using RawArray = py::detail::PyArray_Proxy;
using NumPy = py::detail::npy_api;

constexpr int kFloat64 = NumPy::NPY_DOUBLE_;
constexpr int kFloat32 = NumPy::NPY_FLOAT_;
constexpr int kUint32 = NumPy::NPY_UINT32_;

inline PyTypeObject* ndarray_type() {
    static PyTypeObject* const type = NumPy::get().PyArray_Type_;
    return type;
}

inline bool is_exactly_array(PyObject* object) { return Py_TYPE(object) == ndarray_type(); }
inline bool is_array(PyObject* object) { return PyObject_TypeCheck(object, ndarray_type()) != 0; }
inline const RawArray& raw(PyObject* array) { return *py::detail::array_proxy(array); }

/// NumPy's number for the elements' type, or −1 if their bytes are swapped.
inline int type_of(const RawArray& array) {
    const auto* const descriptor = py::detail::array_descriptor_proxy(array.descr);
    return descriptor->byteorder == (PY_LITTLE_ENDIAN ? '>' : '<') ? -1 : descriptor->type_num;
}

inline bool is_plain(const RawArray& array) {
    constexpr int kPlain = NumPy::NPY_ARRAY_C_CONTIGUOUS_ | NumPy::NPY_ARRAY_ALIGNED_;
    return (array.flags & kPlain) == kPlain;
}

inline bool is_writable(const RawArray& array) { return (array.flags & NumPy::NPY_ARRAY_WRITEABLE_) != 0; }

/// The object itself if it is a plain array of this type, or else a copy that is.
inline py::array plain_array(const py::handle& object, int type) {
    constexpr int kNeeds = NumPy::NPY_ARRAY_ENSUREARRAY_ | NumPy::NPY_ARRAY_C_CONTIGUOUS_ | NumPy::NPY_ARRAY_ALIGNED_;
    const NumPy& numpy = NumPy::get();
    PyObject* const array =
        numpy.PyArray_FromAny_(object.ptr(), numpy.PyArray_DescrFromType_(type), 0, 0, kNeeds, nullptr);
    if (array == nullptr) {
        throw py::error_already_set();
    }
    return py::reinterpret_steal<py::array>(array);
}

/// Both are arrays, and the stretches of memory from their first element to their last meet.
inline bool overlap(PyObject* a, PyObject* b) {
    const auto extent = [](PyObject* object) {
        const RawArray& array = raw(object);
        const char* first = array.data;
        const char* end = first + py::reinterpret_borrow<py::dtype>(array.descr).itemsize();
        for (int axis = 0; axis < array.nd; ++axis) {
            if (array.dimensions[axis] == 0) {
                return std::pair<const char*, const char*>();
            }
            (array.strides[axis] < 0 ? first : end) += (array.dimensions[axis] - 1) * array.strides[axis];
        }
        return std::pair(first, end);
    };
    if (!is_array(a) || !is_array(b)) {
        return false;
    }
    const auto [a_first, a_end] = extent(a);
    const auto [b_first, b_end] = extent(b);
    return a_first < b_end && b_first < a_end;
}

/// The shape and the element type that an array must have.
struct Form {
    int type = kFloat64;
    int dimensions = 0;
    std::array<Py_intptr_t, 3> shape{};

    void add_axis(std::size_t length) { shape.at(dimensions++) = static_cast<Py_intptr_t>(length); }

    [[nodiscard]] std::size_t size() const {
        std::size_t elements = 1;
        for (int axis = 0; axis < dimensions; ++axis) {
            elements *= static_cast<std::size_t>(shape[axis]);
        }
        return elements;
    }

    [[nodiscard]] bool has_shape(const RawArray& array) const {
        bool same = array.nd == dimensions;
        for (int axis = 0; same && axis < dimensions; ++axis) {
            same = array.dimensions[axis] == shape[axis];
        }
        return same;
    }

    [[nodiscard]] bool fits(const RawArray& array) const {
        return has_shape(array) && type_of(array) == type && is_plain(array);
    }

    [[nodiscard]] py::object allocate() const {
        const NumPy& numpy = NumPy::get();
        PyObject* const array = numpy.PyArray_NewFromDescr_(numpy.PyArray_Type_, numpy.PyArray_DescrFromType_(type),
                                                            dimensions, shape.data(), nullptr, nullptr, 0, nullptr);
        if (array == nullptr) {
            throw py::error_already_set();
        }
        return py::reinterpret_steal<py::object>(array);
    }

    /// Throws, with the cause, unless the caller's `out`, or its member `field`, can be filled.
    void require_output(const py::handle& out, const char* field = nullptr) const {
        if (!is_array(out.ptr()) || !fits(raw(out.ptr())) || !is_writable(raw(out.ptr()))) {
            throw std::invalid_argument((field != nullptr ? std::string("out.") + field : "out") + complaint(out));
        }
    }

  private:
    [[nodiscard, gnu::noinline]] std::string complaint(const py::handle& out) const {
        py::tuple needed(dimensions);
        for (int axis = 0; axis < dimensions; ++axis) {
            needed[axis] = shape[axis];
        }
        const auto text = [](const py::handle& object) { return std::string(py::str(object)); };
        const std::string need =
            "; a writable C-contiguous " + text(py::dtype(type)) + " array of shape " + text(needed) + " is needed";
        if (!is_array(out.ptr())) {
            return std::string(" is of type ") + Py_TYPE(out.ptr())->tp_name + need;
        }
        const RawArray& array = raw(out.ptr());
        if (!has_shape(array) || type_of(array) != type) {
            return " is " + text(out.attr("dtype")) + " of shape " + text(out.attr("shape")) + need;
        }
        return (is_writable(array) ? " is not C-contiguous and aligned" : " is read-only") + need;
    }
};

/// The small arrays that `update` returns. One that nobody holds any more is given out again, which the caller cannot
/// tell from a new one and which costs a fraction. Two are enough for a loop that keeps its last result.
class Recycler {
  public:
    py::object take(const Form& form) {
        for (const py::object& array : arrays_) {
            if (array && forgotten(array.ptr()) && form.fits(raw(array.ptr())) && is_writable(raw(array.ptr()))) {
                return array;
            }
        }
        older_ = 1 - older_;
        return arrays_[1 - older_] = form.allocate();
    }

  private:
    static bool forgotten(PyObject* array) {
        const char* const weak_references = reinterpret_cast<char*>(array) + Py_TYPE(array)->tp_weaklistoffset;
        return Py_REFCNT(array) == 1 && *reinterpret_cast<PyObject* const*>(weak_references) == nullptr;
    }

    std::array<py::object, 2> arrays_;
    std::size_t older_ = 0;
};

} // namespace jointkin::bindings
