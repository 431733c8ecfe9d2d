#include "circuit.hpp"

#include <algorithm>
#include <utility>

#include "../common.hpp"

namespace core {

namespace {
constexpr int max_price = 10'000, max_wire = 1 << 22;
}

Circuit::Circuit(std::vector<int> offsets, std::vector<int> wires, std::vector<int> labels,
                 std::vector<Price> prices, int qubits, int swap_price, int hop_price)
    : offsets_(std::move(offsets)), wires_(std::move(wires)), labels_(std::move(labels)),
      prices_(std::move(prices)), qubits_(qubits), swap_price_(swap_price), hop_price_(hop_price),
      order_(0) {
    require(qubits >= 0 && qubits <= Couplers::max_sites, "a circuit has up to 8192 qubits");
    require(hop_price > 0 && hop_price <= max_price, "a hop's price is out of range");
    require(swap_price > 0 && swap_price <= max_price, "a swap's price is out of range");
    require(offsets_.size() == prices_.size() + 1 && labels_.size() == wires_.size(),
            "each node needs an offset and prices, and each wire of a node a label");
    require(offsets_.front() == 0 && offsets_.back() == static_cast<int>(wires_.size()) &&
                std::is_sorted(offsets_.begin(), offsets_.end()),
            "offsets must rise from 0 to the number of wires");
    int count = qubits;
    for (int wire : wires_) {
        require(wire >= 0 && wire < max_wire, "a wire is out of range");
        count = std::max(count, wire + 1);
    }
    order_ = Order(count);
    Order of_gates(qubits);
    std::vector<int> gate_nodes, durations, latest(count, -1);
    for (int node = 0; node < size(); ++node) {
        const Price &p = prices_[node];
        require(std::max({p.alone, p.with_swap, p.bridge}) <= max_price && p.with_swap >= 0,
                "a price is out of range");
        require(!is_gate(node) || offsets_[node + 1] - offsets_[node] == 2, "a gate has two wires");
        for (int i = offsets_[node]; i < offsets_[node + 1]; ++i) {
            require(std::exchange(latest[wires_[i]], node) != node, "a node has a wire twice");
            order_.add_place(wires_[i], is_gate(node) ? labels_[i] : -1);
        }
        order_.end_node();
        durations.push_back(std::max(p.alone, 0));
        if (is_gate(node)) {
            for (const Order::Place &at : order_.places(node)) {
                require(at.wire < qubits, "a gate is on a wire that is no qubit");
                of_gates.add_place(at.wire, at.first);
            }
            of_gates.end_node();
            gate_nodes.push_back(node);
        }
    }
    order_.close();
    of_gates.close();
    gates_ = of_gates.size();
    time_after_ = order_.time_after(durations);
    ahead_.resize(qubits);
    for (int gate = 0; gate < gates_; ++gate) {
        for (int end : {0, 1}) {
            const Order::Place own = of_gates.places(gate)[end];
            const Order::Place other = of_gates.places(gate)[1 - end];
            ahead_[own.wire].push_back(
                {gate_nodes[gate], other.wire, own.first, own.last, other.first, other.last});
        }
    }
}

Circuit Circuit::reversed() const {
    std::vector<int> offsets{0}, wires, labels;
    std::vector<Price> prices;
    for (int node = size() - 1; node >= 0; --node) {
        for (int i = offsets_[node]; i < offsets_[node + 1]; ++i) {
            wires.push_back(wires_[i]);
            labels.push_back(labels_[i]);
        }
        offsets.push_back(static_cast<int>(wires.size()));
        prices.push_back(prices_[node]);
    }
    return Circuit(offsets, wires, labels, prices, qubits_, swap_price_, hop_price_);
}

std::vector<int> Circuit::occupants(const std::vector<int> &layout,
                                    const Couplers &couplers) const {
    require(static_cast<int>(layout.size()) == qubits(), "a layout has a site for each qubit");
    std::vector<int> on(couplers.size(), -1);
    for (int q = 0; q < qubits(); ++q) {
        require(layout[q] >= 0 && layout[q] < couplers.size() && on[layout[q]] < 0,
                "a layout has different sites of the device");
        on[layout[q]] = q;
    }
    for (int q = 0; q < qubits(); ++q) {
        for (const Ahead &gate : ahead_[q]) {
            require(couplers.distance(layout[q], layout[gate.partner]) < Couplers::unreachable,
                    "the layout puts the qubits of a gate on different islands");
        }
    }
    return on;
}

} // namespace core
