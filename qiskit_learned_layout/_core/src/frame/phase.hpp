// The global phase of a Clifford circuit, which a tableau alone does not hold.
//
// The state that the gates make from all zeros is kept as its stabilisers, together with one basis
// state in which it has an amplitude, and the phase of that amplitude.
#pragma once

#include <vector>

#include "pauli.hpp"

namespace core {

template <int Words> class PhasedState {
  public:
    explicit PhasedState(int qubits) : stabilisers_(qubits) {
        for (int q = 0; q < qubits; ++q) {
            stabilisers_[q].pauli.z.toggle(q);
        }
    }

    void s(int q) {
        eighths_ += 2 * basis_state_.has(q);
        for (Stabiliser &g : stabilisers_) {
            g.quarters += g.pauli.x.has(q);
            g.pauli.z.toggle(q, g.pauli.x.has(q));
        }
    }

    void cz(int a, int b) {
        eighths_ += 4 * (basis_state_.has(a) & basis_state_.has(b));
        for (Stabiliser &g : stabilisers_) {
            g.quarters += 2 * (g.pauli.x.has(a) & g.pauli.x.has(b));
            g.pauli.z.toggle(a, g.pauli.x.has(b));
            g.pauli.z.toggle(b, g.pauli.x.has(a));
        }
    }

    void h(int q) {
        // The new amplitude with the qubit in 0 is the sum of the two old ones. Relative to ours,
        // the other is absent or a power of i. If it is -1, the qubit must be taken in 1.
        const int bit = basis_state_.has(q), other = quarters_to_neighbour(q);
        const bool cancels = other == 2;
        eighths_ += cancels ? 4 * bit : other == 1 ? 1 : other == 3 ? 7 : 0;
        basis_state_.toggle(q, bit != cancels);
        for (Stabiliser &g : stabilisers_) {
            const int x = g.pauli.x.has(q), z = g.pauli.z.has(q);
            g.quarters += 2 * (x & z);
            g.pauli.multiply(q, x != z ? 3 : 0);
        }
    }

    // The phase of the amplitude of all zeros, in eighths of a turn. That must be the whole state.
    int eighths() const {
        bool is_zero = !basis_state_.any();
        for (const Stabiliser &g : stabilisers_) {
            is_zero = is_zero && !g.pauli.x.any();
        }
        require(is_zero, "the gates must take all zeros back to all zeros");
        return static_cast<int>(eighths_ % 8);
    }

  private:
    // i to the power `quarters`, times the X part, times the Z part.
    struct Stabiliser {
        Pauli<Words> pauli;
        unsigned quarters = 0;

        void multiply(const Stabiliser &right) {
            quarters += right.quarters + 2 * (pauli.z & right.pauli.x).count();
            pauli = pauli * right.pauli;
        }
    };

    // The amplitude with qubit q flipped over ours, as a power of i, or -1 if it is 0.
    int quarters_to_neighbour(int q) {
        // Give each stabiliser's X part another lowest qubit. Few have changed since last time.
        leader_.assign(stabilisers_.size(), nullptr);
        for (Stabiliser &g : stabilisers_) {
            while (g.pauli.x.any() && leader_[g.pauli.x.lowest()] != nullptr) {
                g.multiply(*leader_[g.pauli.x.lowest()]);
            }
            if (g.pauli.x.any()) {
                leader_[g.pauli.x.lowest()] = &g;
            }
        }
        Stabiliser flip;
        for (auto left = Sites<Words>::only(q); left.any();) {
            const Stabiliser *g = leader_[left.lowest()];
            if (g == nullptr) {
                return -1;
            }
            flip.multiply(*g);
            left = left ^ g->pauli.x;
        }
        return static_cast<int>((flip.quarters + 2 * (flip.pauli.z & basis_state_).count()) % 4);
    }

    std::vector<Stabiliser> stabilisers_;
    std::vector<const Stabiliser *> leader_;
    Sites<Words> basis_state_;
    unsigned eighths_ = 0;
};

} // namespace core
