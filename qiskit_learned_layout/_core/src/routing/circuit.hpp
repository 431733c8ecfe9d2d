// The circuit, as the router sees it: gates on two qubits, and fences, which only keep order.
#pragma once

#include <vector>

#include "couplers.hpp"
#include "order.hpp"

namespace core {

// In native two-qubit gates.
struct Price {
    int alone;     // negative for a fence
    int with_swap; // followed by a swap of the same pair
    int bridge;    // extra, across one qubit; negative if it cannot be bridged
    bool joins;    // whether it is a rotation that can be rebuilt with the one before it
};

class Circuit {
  public:
    // A gate that lies ahead of a qubit. Groups are counted in gates alone, on both its qubits.
    struct Ahead {
        int node, partner, first, last, partner_first, partner_last;
    };

    // Node i has the wires from offsets[i] up to offsets[i + 1], with a group label for each.
    // The first wires are the qubits. `hop_price` extends a bridge across one more qubit.
    Circuit(std::vector<int> offsets, std::vector<int> wires, std::vector<int> labels,
            std::vector<Price> prices, int qubits, int swap_price, int hop_price);

    Circuit reversed() const;

    int qubits() const { return qubits_; }
    int size() const { return static_cast<int>(prices_.size()); }
    int gates() const { return gates_; }
    int swap_price() const { return swap_price_; }
    int hop_price() const { return hop_price_; }
    const Price &price(int node) const { return prices_[node]; }
    bool is_gate(int node) const { return prices_[node].alone >= 0; }
    int qubit(int gate, int end) const { return wires_[offsets_[gate] + end]; }
    const Order &order() const { return order_; }
    const std::vector<Ahead> &ahead(int qubit) const { return ahead_[qubit]; }
    float time_after(int node) const { return time_after_[node]; }

    // The qubit on each site, or -1. Raises unless swaps can bring every pair together.
    std::vector<int> occupants(const std::vector<int> &layout, const Couplers &couplers) const;

  private:
    std::vector<int> offsets_, wires_, labels_;
    std::vector<Price> prices_;
    int qubits_, swap_price_, hop_price_, gates_ = 0;
    Order order_;
    std::vector<std::vector<Ahead>> ahead_;
    std::vector<float> time_after_;
};

// One thing that a routing does.
struct Step {
    enum Kind : int {
        run,     // `node`: a gate on sites a and b, or a fence
        swap,    // the qubits on a and b
        merged,  // the gate `node`, then a swap
        bridge,  // one coupler of the path over which the gate `node` runs
        relabel, // two qubits that no gate has touched exchange their places from the start
    };
    int kind, node, a, b;
};

struct Routed {
    std::vector<int> start, end; // the site of each qubit
    std::vector<Step> steps;
    double gates = 0; // native, each times its coupler's weight
    int depth = 0;
};

} // namespace core
