// The graph of a circuit's wires or of a chip's qubits, and the order in which wires are placed.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace core::placement {

using Nodes = std::vector<int>;
using Flags = std::vector<std::uint8_t>;

constexpr int FAR = 1 << 20; // the distance between islands

template <typename T> int count(const std::vector<T> &items) {
    return static_cast<int>(items.size());
}

// Edge e has arc 2e from its first node to its second, and arc 2e + 1 back.
struct Arc {
    int head, index;
};

class Graph {
  public:
    Graph(int size, Nodes ends); // two ends for each edge

    int size() const { return count(leaving_); }
    int arcs() const { return count(ends_); }
    int tail(int arc) const { return ends_[arc]; }
    int head(int arc) const { return ends_[arc ^ 1]; }
    int degree(int node) const { return count(leaving_[node]); }
    const std::vector<Arc> &leaving(int node) const { return leaving_[node]; }
    int arc(int from, int to) const { // -1 if there is none
        for (const Arc &arc : leaving_[from]) {
            if (arc.head == to) {
                return arc.index;
            }
        }
        return -1;
    }
    const Nodes &distances(int from) const;
    std::vector<Nodes> parts() const; // connected components, largest first
    bool bipartite() const;

  private:
    Nodes ends_;
    std::vector<std::vector<Arc>> leaving_;
    mutable std::vector<Nodes> distances_; // each row is filled when first asked for
};

// A wire's turn to be placed.
struct Turn {
    int wire;
    std::vector<Arc> links; // to wires placed before, its parent first; none for a part's first
    int anchor, hops;       // a wire placed before, to which a cycle returns in so many hops; or -1
};

// The turns of the connected part of `root`, in an order that closes short cycles early.
std::vector<Turn> turns_from(const Graph &wires, int root);

// The first of the nodes that has most neighbours.
int busiest(const Graph &graph, const Nodes &nodes);

} // namespace core::placement
