#include "graph.hpp"

#include <algorithm>
#include <utility>

#include "../common.hpp"

namespace core::placement {

Graph::Graph(int size, Nodes ends) : ends_(std::move(ends)) {
    require(size >= 0 && size < FAR, "a graph's size is out of range");
    leaving_.resize(size);
    distances_.resize(size);
    for (int end : ends_) {
        require(end >= 0 && end < size, "an edge names a node that the graph lacks");
    }
    for (int index = 0; index < arcs(); ++index) {
        require(tail(index) != head(index), "an edge joins a node to itself");
        require(arc(tail(index), head(index)) < 0, "an edge is given twice");
        leaving_[tail(index)].push_back({head(index), index});
    }
}

const Nodes &Graph::distances(int from) const {
    Nodes &row = distances_[from];
    if (row.empty()) {
        row.assign(size(), FAR);
        row[from] = 0;
        Nodes queue{from};
        for (int next = 0; next < count(queue); ++next) {
            for (const Arc &arc : leaving_[queue[next]]) {
                if (row[arc.head] == FAR) {
                    row[arc.head] = row[queue[next]] + 1;
                    queue.push_back(arc.head);
                }
            }
        }
    }
    return row;
}

std::vector<Nodes> Graph::parts() const {
    std::vector<Nodes> found;
    Flags seen(size());
    for (int first = 0; first < size(); ++first) {
        if (std::exchange(seen[first], 1)) {
            continue;
        }
        Nodes &part = found.emplace_back(1, first);
        for (int next = 0; next < count(part); ++next) {
            for (const Arc &arc : leaving_[part[next]]) {
                if (!std::exchange(seen[arc.head], 1)) {
                    part.push_back(arc.head);
                }
            }
        }
    }
    std::stable_sort(found.begin(), found.end(),
                     [](const Nodes &a, const Nodes &b) { return a.size() > b.size(); });
    return found;
}

bool Graph::bipartite() const {
    Nodes side(size());
    for (const Nodes &part : parts()) { // each lists a node after one of its neighbours
        side[part[0]] = 1;
        for (int node : part) {
            for (const Arc &arc : leaving_[node]) {
                if (std::exchange(side[arc.head], -side[node]) == side[node]) {
                    return false;
                }
            }
        }
    }
    return true;
}

int busiest(const Graph &graph, const Nodes &nodes) {
    return *std::max_element(nodes.begin(), nodes.end(),
                             [&](int a, int b) { return graph.degree(a) < graph.degree(b); });
}

namespace {

// The shortest path of unplaced wires that leaves the placed ones and returns to them, with a
// placed wire at each end. Failing that, the way to the nearest other cycle, and then -1.
Nodes shortest_ear(const Graph &wires, const Nodes &placed, const Nodes &turn_of) {
    Nodes queue = placed, before(wires.size(), -1), branch(wires.size(), -1), way;
    auto from_placed = [&](int wire) {
        Nodes path{wire};
        while (turn_of[path.back()] < 0) {
            path.push_back(before[path.back()]);
        }
        std::reverse(path.begin(), path.end());
        return path;
    };
    for (int next = 0; next < count(queue); ++next) {
        const int wire = queue[next];
        const bool is_placed = turn_of[wire] >= 0;
        for (const Arc &arc : wires.leaving(wire)) {
            const int other = arc.head;
            if (turn_of[other] >= 0 || other == before[wire]) {
                continue;
            }
            if (before[other] < 0) {
                before[other] = wire;
                branch[other] = is_placed ? other : branch[wire];
                queue.push_back(other);
            } else if (branch[other] != branch[wire]) {
                Nodes ear = from_placed(other), back = from_placed(wire);
                ear.insert(ear.end(), back.rbegin(), back.rend());
                return ear;
            } else if (way.empty()) {
                way = {before[branch[wire]], branch[wire], -1};
            }
        }
    }
    return way;
}

} // namespace

std::vector<Turn> turns_from(const Graph &wires, int root) {
    std::vector<Turn> turns;
    Nodes placed, turn_of(wires.size(), -1);
    auto add = [&](int wire, int parent, int anchor, int hops) {
        Turn turn{wire, {}, anchor, hops};
        for (const Arc &arc : wires.leaving(wire)) {
            if (turn_of[arc.head] >= 0) {
                turn.links.insert(arc.head == parent ? turn.links.begin() : turn.links.end(), arc);
            }
        }
        turn_of[wire] = count(turns);
        placed.push_back(wire);
        turns.push_back(std::move(turn));
    };
    add(root, -1, -1, 0);
    for (Nodes ear; !(ear = shortest_ear(wires, placed, turn_of)).empty();) {
        check_interrupt();
        for (int index = 1; index + 1 < count(ear); ++index) {
            add(ear[index], ear[index - 1], ear.back(), count(ear) - 1 - index);
        }
    }
    for (int next = 0; next < count(placed); ++next) { // only trees are left
        for (const Arc &arc : wires.leaving(placed[next])) {
            if (turn_of[arc.head] < 0) {
                add(arc.head, placed[next], -1, 0);
            }
        }
    }
    return turns;
}

} // namespace core::placement
