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
    int joins;     // the kind of a rotation that can be rebuilt with the one before it, or 0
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
    // The native gates of a step that runs a gate, swaps, or does both.
    int gates_of(const Step &step) const {
        return step.kind == Step::swap     ? swap_price_
               : step.kind == Step::merged ? prices_[step.node].with_swap
                                           : prices_[step.node].alone;
    }
    // The native gates that a bridge has on a coupler: the gate itself on its last one.
    int gates_of_hop(int node, bool last) const { return last ? prices_[node].alone : hop_price_; }
    // A cz takes fewer gates across its middle qubit than the hops add up to.
    int bridge_saving(int node) const { return hop_price_ - prices_[node].bridge; }
    // Both ends are carried to the middle at once.
    int bridge_duration(int node, int crossed) const {
        const int carrying = crossed > 1 ? (crossed * hop_price_ + 1) / 2 : crossed * hop_price_;
        return prices_[node].alone + carrying - bridge_saving(node);
    }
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

struct Routed {
    std::vector<int> start, end; // the site of each qubit
    std::vector<Step> steps;
    double gates = 0; // native, each times its coupler's cost
    int depth = 0;
};

} // namespace core
