// The searches. A placement gives each wire its qubit; _placement.pyi says what each search does.
#pragma once

#include <algorithm>
#include <limits>
#include <optional>
#include <utility>

#include "../common.hpp"
#include "graph.hpp"

namespace core::placement {

constexpr double NEVER = std::numeric_limits<double>::infinity();

// What each wire costs on each qubit, and each edge along each arc of the chip.
struct Tables {
    Graph wires;
    const Graph &chip;
    std::vector<double> on_qubits, on_arcs;

    double total(const Nodes &placement) const;
    double on_qubit(int wire, int qubit) const {
        return on_qubits[static_cast<std::size_t>(wire) * chip.size() + qubit];
    }
    double on_arc(int wire_arc, int chip_arc) const {
        return on_arcs[static_cast<std::size_t>(wire_arc >> 1) * chip.arcs() +
                       (chip_arc ^ (wire_arc & 1))];
    }
};

// What a layout costs when an edge may be stretched between qubits that are not neighbours.
struct Stretching {
    Graph wires, chip;
    std::vector<double> gates;       // per edge
    std::vector<double> on_qubits;   // of a wire there
    std::vector<double> on_couplers; // of a gate there
    double per_hop;                  // of a gate, for each qubit that lies between its two
    double unbridged;                // of a gate, unless a single spare qubit lies between
};

struct Scored {
    double cost;
    Nodes placement;
    bool operator<(const Scored &other) const {
        return cost != other.cost ? cost < other.cost : placement < other.placement;
    }
};

struct Embedded {
    Nodes placement; // empty if none was found
    bool settled;    // false if the search gave up
};

struct Found {
    std::vector<Scored> placements; // cheapest first
    bool complete;                  // whether the search saw every placement
};

Found beam_search(const Tables &tables, int width, int keep, bool from_ends);

Nodes improve(const Tables &tables, Nodes placement, int rounds, int width, Random random);

Embedded embed(const Graph &wires, const Graph &chip, Flags allowed, std::int64_t steps,
               Random random);

std::optional<std::pair<Nodes, Nodes>> cheapest_lines(const Graph &chip,
                                                      const std::vector<double> &on_qubits,
                                                      const std::vector<double> &on_couplers,
                                                      int length, bool closed);

std::pair<Nodes, Nodes> nearest_lines(const Graph &chip, int length, bool closed, int steps,
                                      Random random);

std::vector<Scored> anneal_line(const Tables &tables, const Nodes &order, bool closed,
                                const Nodes &start, int steps, double heat, int keep,
                                Random random);

std::vector<Scored> stretch(const Stretching &costs, int root, int beam, int keep);

Scored mend(const Stretching &costs, Nodes placement, int steps, Random random);

// Metropolis's rule, with a polynomial for exp(-x), whose rounding is the same everywhere.
inline bool accepts(double rise, double temperature, Random &random) {
    if (rise <= 0) {
        return true;
    }
    const double root = 1 - rise / (8 * temperature), square = root * root;
    return root > 0 && random.uniform() < square * square * square * square;
}

// Leaves the `most` least of some items, in order.
template <typename T> void keep_least(std::vector<T> &items, int most) {
    if (count(items) > most) {
        std::nth_element(items.begin(), items.begin() + most, items.end());
        items.resize(most);
    }
    std::sort(items.begin(), items.end());
}

inline void shuffle(Nodes &nodes, Random &random) {
    for (int size = count(nodes); size > 1; --size) {
        std::swap(nodes[size - 1], nodes[random.below(size)]);
    }
}

} // namespace core::placement
