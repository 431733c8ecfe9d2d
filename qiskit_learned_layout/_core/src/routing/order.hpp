// Which nodes must come before which.
//
// On each wire the nodes fall into groups. Those of one group may run in any order, after all of
// the group before.
#pragma once

#include <vector>

namespace core {

class Order {
  public:
    // A node's place on one wire: its group is the wire's nodes from `first` up to `last`.
    struct Place {
        int wire, first, last;
    };
    struct Places {
        const Place *from, *to;
        const Place *begin() const { return from; }
        const Place *end() const { return to; }
        const Place &operator[](int i) const { return from[i]; }
    };

    explicit Order(int wires) : on_wire_(wires), label_(wires, -1), first_(wires, 0) {}

    // Nodes are added in an order that is allowed. Equal labels in a row on a wire make a group,
    // unless they are negative.
    void add_place(int wire, int label) {
        if (label < 0 || label != label_[wire]) {
            first_[wire] = static_cast<int>(on_wire_[wire].size());
        }
        label_[wire] = label;
        places_.push_back({wire, first_[wire], 0});
        on_wire_[wire].push_back(size());
    }
    void end_node() { offsets_.push_back(static_cast<int>(places_.size())); }
    void close();

    int size() const { return static_cast<int>(offsets_.size()) - 1; }
    int wires() const { return static_cast<int>(on_wire_.size()); }
    Places places(int node) const {
        return {places_.data() + offsets_[node], places_.data() + offsets_[node + 1]};
    }
    const Place &place(int node, int wire) const {
        const Place *found = places(node).begin();
        while (found->wire != wire) {
            ++found;
        }
        return *found;
    }
    const std::vector<int> &on_wire(int wire) const { return on_wire_[wire]; }

    // `done` counts the nodes that have run on each wire.
    bool ready(int node, const int *done) const {
        for (const Place &at : places(node)) {
            if (done[at.wire] < at.first) {
                return false;
            }
        }
        return true;
    }
    // Counts the node as run, and reports each node that this makes ready.
    template <typename Report> void run(int node, int *done, Report report) const {
        for (const Place &at : places(node)) {
            const std::vector<int> &nodes = on_wire_[at.wire];
            if (++done[at.wire] == at.last && at.last < static_cast<int>(nodes.size())) {
                const int last = place(nodes[at.last], at.wire).last;
                for (int i = at.last; i < last; ++i) {
                    if (ready(nodes[i], done)) {
                        report(nodes[i]);
                    }
                }
            }
        }
    }
    std::vector<int> ready_at_first() const;
    // For each node, about how long the nodes that must follow it take.
    std::vector<float> time_after(const std::vector<int> &durations) const;

  private:
    std::vector<std::vector<int>> on_wire_;
    std::vector<int> label_, first_, offsets_{0};
    std::vector<Place> places_;
};

} // namespace core
