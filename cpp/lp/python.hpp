// For bindings only: Integer converts to and from Python's int.
#pragma once

#include <cinttypes>
#include <string>
#include <string_view>

#include "common/python.hpp"
#include "lp/integer.hpp"

// Large values cross as hexadecimal text, sixteen digits to a limb.
template <>
struct nanobind::detail::type_caster<toricopt::Integer> {
    NB_TYPE_CASTER(toricopt::Integer, const_name("int"))

    template <class Flags>
    bool from_python(handle source, Flags, cleanup_list*) noexcept {
        if (!PyIndex_Check(source.ptr())) return false;
        int overflow = 0;
        const std::int64_t word = PyLong_AsLongLongAndOverflow(source.ptr(), &overflow);
        value = word;
        if (!overflow) return word != -1 || succeeded();
        const object text = steal(PyNumber_ToBase(source.ptr(), 16));
        if (!succeeded()) return false;
        std::string_view digits = borrow<str>(text).c_str();
        digits.remove_prefix(digits.find('x') + 1);
        toricopt::limbs::Limbs magnitude(digits.size() / 16 + 1);
        for (std::size_t place = 0; place < digits.size(); ++place) {
            const char digit = digits[digits.size() - 1 - place];
            const toricopt::limbs::Limb worth = digit <= '9' ? digit - '0' : digit - 'a' + 10;
            magnitude[place / 16] |= worth << place % 16 * 4;
        }
        value = toricopt::Integer(overflow < 0, std::move(magnitude));
        return true;
    }

    static handle from_cpp(const toricopt::Integer& number, rv_policy, cleanup_list*) noexcept {
        if (number.is_small()) return PyLong_FromLongLong(number.small());
        toricopt::limbs::Limb spare;
        const toricopt::limbs::View magnitude = number.magnitude(spare);
        std::string text = number.sign() < 0 ? "-" : "";
        for (std::size_t i = magnitude.size(); i-- > 0;) {
            char digits[17];
            std::snprintf(digits, sizeof digits, "%016" PRIx64, magnitude[i]);
            text += digits;
        }
        return PyLong_FromString(text.c_str(), nullptr, 16);
    }

  private:
    static bool succeeded() {
        const bool failed = PyErr_Occurred();
        PyErr_Clear();
        return !failed;
    }
};
