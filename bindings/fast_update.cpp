// `update` as a METH_FASTCALL method: pybind11's dispatch would cost several times the step itself.
#include <cstring>
#include <forward_list>

#include "estimator.hpp"

namespace jointkin::bindings {
namespace {

bool read_number(PyObject* object, double& number) {
    if (!PyFloat_Check(object)) {
        return false;
    }
    number = PyFloat_AS_DOUBLE(object);
    return true;
}

template <class From, class To> const void* gather(const RawArray& array, To* to) {
    const int last = array.nd - 1;
    for (py::ssize_t row = 0; row < (last == 0 ? 1 : array.dimensions[0]); ++row) {
        const char* from = array.data + row * array.strides[0];
        for (py::ssize_t i = 0; i < array.dimensions[last]; ++i, from += array.strides[last]) {
            From element;
            std::memcpy(&element, from, sizeof element);
            to[row * array.dimensions[last] + i] = static_cast<To>(element);
        }
    }
    return to;
}

// The readers give null for anything that is not plainly a sample of this form.

const void* read_array(const RawArray& array, const Form& form, double* scratch) {
    if (!form.has_shape(array) || form.dimensions == 0) {
        return nullptr;
    }
    const int type = type_of(array);
    if (type == form.type && is_plain(array)) {
        return array.data;
    }
    const auto into = [&](auto* to) {
        return type == kFloat64 ? gather<double>(array, to) : type == kFloat32 ? gather<float>(array, to) : nullptr;
    };
    return form.type == kFloat64 ? into(scratch) : into(reinterpret_cast<float*>(scratch));
}

const void* read_sample(PyObject* object, const Form& form, double* scratch) {
    if (is_exactly_array(object)) {
        return read_array(raw(object), form, scratch);
    }
    if (form.dimensions == 0) {
        return read_number(object, *scratch) ? scratch : nullptr;
    }
    if (form.dimensions != 1 || form.type != kFloat64 || !(PyList_CheckExact(object) || PyTuple_CheckExact(object)) ||
        PySequence_Fast_GET_SIZE(object) != form.shape[0]) {
        return nullptr;
    }
    for (py::ssize_t i = 0; i < form.shape[0]; ++i) {
        if (!read_number(PySequence_Fast_ITEMS(object)[i], scratch[i])) {
            return nullptr;
        }
    }
    return scratch;
}

/// The arguments in the order of the signature: the inputs, dt and out.
using Slots = std::array<PyObject*, engine::kMostPorts + 2>;

/// False if they do not fit the signature.
bool fill_slots(const std::vector<Estimator::Input>& inputs, bool takes_out, PyObject* const* args, std::size_t count,
                PyObject* keywords, Slots& slots) {
    static PyObject* const dt = PyUnicode_InternFromString("dt");
    static PyObject* const out = PyUnicode_InternFromString("out");
    for (std::size_t i = 0; i < slots.size(); ++i) {
        slots[i] = i < count ? args[i] : nullptr;
    }
    for (py::ssize_t k = 0; keywords != nullptr && k < PyTuple_GET_SIZE(keywords); ++k) {
        PyObject* const name = PyTuple_GET_ITEM(keywords, k); // interned, if it was written in the call
        std::size_t slot = inputs.size();
        if (name == out && takes_out) {
            ++slot;
        } else if (name != dt) {
            for (slot = 0; slot < inputs.size() && PyUnicode_CompareWithASCIIString(name, inputs[slot].name) != 0;) {
                ++slot;
            }
            if (slot == inputs.size()) {
                return false;
            }
        }
        if (slots[slot] != nullptr) {
            return false;
        }
        slots[slot] = args[count + k];
    }
    return count <= inputs.size() + 1;
}

bool absent(PyObject* argument) { return argument == nullptr || argument == Py_None; }

// An empty object if the call needs the general path.
py::object try_update(Estimator& estimator, bool takes_out, PyObject* const* args, std::size_t count,
                      PyObject* keywords) {
    std::vector<Estimator::Input>& inputs = estimator.inputs();
    Slots slots;
    PyObject* const* given = args;
    if (keywords != nullptr || count > inputs.size() + 1) {
        if (!fill_slots(inputs, takes_out, args, count, keywords, slots)) {
            return {};
        }
        given = slots.data();
        count = slots.size();
    }
    const auto argument = [=](std::size_t i) { return i < count && !absent(given[i]) ? given[i] : nullptr; };

    PyObject* const out = argument(inputs.size() + 1);
    engine::Arrays& sample = estimator.sample();
    for (std::size_t i = 0; i < inputs.size(); ++i) {
        PyObject* const value = argument(i);
        sample.inputs[i] = value != nullptr ? read_sample(value, inputs[i].form, inputs[i].scratch.data()) : nullptr;
        if (sample.inputs[i] == nullptr && (value != nullptr || !inputs[i].optional)) {
            return {};
        }
        if (out != nullptr && value != nullptr && overlap(out, value)) {
            return {};
        }
    }
    if (argument(inputs.size()) == nullptr) {
        return estimator.step(nullptr, out);
    }
    double dt = 0;
    return read_number(argument(inputs.size()), dt) ? estimator.step(&dt, out) : py::object();
}

template <bool kTakesOut>
PyObject* fast_update(PyObject* self, PyObject* const* args, Py_ssize_t count, PyObject* keywords) {
    try {
        const auto* instance = reinterpret_cast<py::detail::instance*>(self);
        if (instance->simple_layout && instance->simple_holder_constructed) {
            auto& estimator = *static_cast<Estimator*>(instance->simple_value_holder[0]);
            if (py::object result =
                    estimator.ready() ? try_update(estimator, kTakesOut, args, count, keywords) : py::object()) {
                return result.release().ptr();
            }
        }
        const py::object general = py::handle(self).attr("_general_update");
        return PyObject_Vectorcall(general.ptr(), args, count, keywords);
    } catch (py::error_already_set& error) {
        error.restore();
    } catch (const std::invalid_argument& error) {
        PyErr_SetString(PyExc_ValueError, error.what());
    } catch (const std::exception& error) {
        PyErr_SetString(PyExc_RuntimeError, error.what());
    }
    return nullptr;
}

} // namespace

py::object make_fast_update(const py::type& owner, const std::string& doc, bool takes_out) {
    auto* const type = reinterpret_cast<PyTypeObject*>(owner.ptr());
    if (PyType_IsSubtype(type, reinterpret_cast<PyTypeObject*>(py::type::of<Estimator>().ptr())) == 0) {
        throw py::type_error("the owner must be an estimator class");
    }

    // A descriptor does not own its definition.
    static std::forward_list<std::string> docs;
    static std::forward_list<PyMethodDef> definitions;
    docs.push_front(doc);
    const auto function = takes_out ? fast_update<true> : fast_update<false>;
    definitions.push_front({"update", reinterpret_cast<PyCFunction>(reinterpret_cast<void (*)()>(function)),
                            METH_FASTCALL | METH_KEYWORDS, docs.front().c_str()});
    auto descriptor = py::reinterpret_steal<py::object>(PyDescr_NewMethod(type, &definitions.front()));
    if (!descriptor) {
        throw py::error_already_set();
    }
    return descriptor;
}

} // namespace jointkin::bindings
