// A Pauli as a product of Majorana operators, in which a Jordan-Wigner string takes no room.
//
// The sites are a line, in the order of their numbers. The `parity` is what the product of all Z
// has become in the frame. Where that is the identity, a Pauli's modes are simply its support.
#pragma once

#include "pauli.hpp"

namespace core {

template <int Words> struct Modes {
    Pauli<Words> pauli;
    Sites<Words> string;  // the sites with an odd number of Majorana operators above them
    Sites<Words> support; // those that hold one or two

    Modes(const Pauli<Words> &of, const Pauli<Words> &parity)
        : pauli(of), string(((of.x & parity.z) ^ (of.z & parity.x)).below_an_odd_number()),
          support((of.x ^ (parity.x & string)) | (of.z ^ (parity.z & string))) {}

    // Its letters on neighbours a and a + 1, less any string that comes down from above both.
    int letters(int a, int b, int of_parity) const {
        return pauli.letters(a, b) ^ (string.has(b) ? of_parity : 0);
    }
};

} // namespace core
