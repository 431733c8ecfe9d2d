// The router's searches.
#pragma once

#include <cstdint>
#include <vector>

#include "circuit.hpp"
#include "couplers.hpp"

namespace core {

// Costs are in native two-qubit gates.
struct Settings {
    int width;          // partial routings kept
    int choices;        // blocked gates that each of them tries to run next
    int horizon;        // gates ahead of a qubit that count
    float lookahead;    // the cost of each step between the qubits of a gate that is next
    float discount;     // the factor on that for each gate that comes first
    float crowding;     // a gate in a group of m counts m to the minus this
    float depth;        // the cost of a unit of depth
    float waiting;      // the cost of one qubit's wait for one gate
    float urgency;      // how far a gate's time counts in choosing it, beside its distance
    bool free_start;    // whether the layout may change
    std::uint64_t seed; // breaks ties
};

// A beam search that runs one more gate in each round.
std::vector<Step> beam_search(const Circuit &circuit, const Couplers &couplers,
                              const std::vector<int> &layout, const Settings &settings);

// At each meeting (a, b, swaps), runs the gates that are ready on those sites and then swaps them
// or not, until all gates have run. Returns false if they never do.
bool follow_network(const Circuit &circuit, const Couplers &couplers,
                    const std::vector<int> &layout, const std::vector<int> &meetings,
                    std::vector<Step> &steps);

// Anneals a layout so that the qubits of gates lie close, those of early gates most.
std::vector<int> anneal_layout(const Circuit &circuit, const Couplers &couplers,
                               std::vector<int> layout, double discount, int moves,
                               std::uint64_t seed);

// Applies the relabellings, and moves each gate that a swap has merged with to that swap.
Routed resolved(const Circuit &circuit, const Couplers &couplers, const std::vector<int> &layout,
                const std::vector<Step> &steps);

// The routing of the circuit, from that of its reverse.
Routed turned_round(Routed routed, int nodes);

// Drops the swaps that serve nothing, orders the steps for depth, and counts gates and depth.
Routed polished(const Circuit &circuit, const Couplers &couplers, Routed routed, bool free_start,
                double depth_cost);

} // namespace core
