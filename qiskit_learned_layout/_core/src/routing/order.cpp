#include "order.hpp"

#include <algorithm>

namespace core {

void Order::close() {
    std::vector<int> last(on_wire_.size());
    for (int wire = 0; wire < wires(); ++wire) {
        last[wire] = static_cast<int>(on_wire_[wire].size());
    }
    for (auto at = places_.rbegin(); at != places_.rend(); ++at) {
        if (at->first != first_[at->wire]) {
            last[at->wire] = first_[at->wire];
            first_[at->wire] = at->first;
        }
        at->last = last[at->wire];
    }
}

std::vector<int> Order::ready_at_first() const {
    const std::vector<int> none(on_wire_.size(), 0);
    std::vector<int> nodes;
    for (int node = 0; node < size(); ++node) {
        if (ready(node, none.data())) {
            nodes.push_back(node);
        }
    }
    return nodes;
}

std::vector<float> Order::time_after(const std::vector<int> &durations) const {
    // A group takes as long as its longest way on, or as all its nodes in a row and the shortest.
    struct Group {
        int first = -1;
        float later = 0, longest = 0, shortest = 0, busy = 0;
    };
    std::vector<Group> groups(on_wire_.size());
    std::vector<float> after(size(), 0);
    for (int node = size() - 1; node >= 0; --node) {
        for (const Place &at : places(node)) {
            Group &group = groups[at.wire];
            if (group.first != at.first) {
                group = {at.first, std::max(group.longest, group.shortest + group.busy), 0, 1e9f,
                         0};
            }
            after[node] = std::max(after[node], group.later);
        }
        for (const Place &at : places(node)) {
            Group &group = groups[at.wire];
            group.longest = std::max(group.longest, after[node] + durations[node]);
            group.shortest = std::min(group.shortest, after[node]);
            group.busy += durations[node];
        }
    }
    return after;
}

} // namespace core
