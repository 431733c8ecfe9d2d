// Layouts for a graph that nearly embeds, in which a few edges are stretched.
#include <tuple>

#include "searches.hpp"

namespace core::placement {
namespace {

constexpr int FREE = -1, BRIDGE = -2; // what is on a qubit that has no wire

// What a gate between two qubits costs, and the spare qubit that it would use, or -1.
std::pair<double, int> span(const Stretching &costs, int a, int b, const int *wire_on) {
    const Graph &chip = costs.chip;
    const Nodes &distance = chip.distances(a);
    if (distance[b] == 1) {
        return {costs.on_couplers[chip.arc(a, b) >> 1], -1};
    }
    std::pair<double, int> best{costs.per_hop * distance[b] + costs.unbridged, -1};
    if (distance[b] == 2) {
        best.first = NEVER;
        for (const Arc &arc : chip.leaving(b)) {
            if (distance[arc.head] == 1) {
                const bool spare = wire_on[arc.head] == FREE;
                const double cost = costs.per_hop + (spare ? 0 : costs.unbridged) +
                                    costs.on_couplers[arc.index >> 1] +
                                    costs.on_couplers[chip.arc(a, arc.head) >> 1];
                best = std::min(best, {cost, spare ? arc.head : -1});
            }
        }
    }
    return best;
}

struct Step {
    double outlook, cost; // with and without a forecast of the stretches to come
    int row, qubit;
    bool operator<(const Step &other) const {
        return std::tie(outlook, row, qubit) < std::tie(other.outlook, other.row, other.qubit);
    }
};

} // namespace

std::vector<Scored> stretch(const Stretching &costs, int root, int beam, int keep) {
    const Graph &wires = costs.wires, &chip = costs.chip;
    require(root >= 0 && root < wires.size(), "the root is no wire");
    std::vector<Turn> turns = turns_from(wires, root);
    for (const Nodes &part : wires.parts()) {
        if (std::find(part.begin(), part.end(), root) == part.end()) {
            const auto more = turns_from(wires, busiest(wires, part));
            turns.insert(turns.end(), more.begin(), more.end());
        }
    }
    std::vector<Nodes> nearby(chip.size());
    Nodes everywhere, waiting, open;
    for (int qubit = 0; qubit < chip.size(); ++qubit) {
        everywhere.push_back(qubit);
        for (int other = 0; other < chip.size(); ++other) {
            if (chip.distances(qubit)[other] <= 2) {
                nearby[qubit].push_back(other);
            }
        }
    }
    for (int wire = 0; wire < wires.size(); ++wire) {
        waiting.push_back(wires.degree(wire));
    }
    const double lightest =
        wires.arcs() ? costs.per_hop * *std::min_element(costs.gates.begin(), costs.gates.end())
                     : 0;
    // A row holds the qubit of each wire, and then what is on each qubit.
    const std::size_t row_size = wires.size() + chip.size();
    Nodes rows(row_size, FREE), next_rows;
    std::vector<Step> kept{{0, 0, 0, 0}}, steps;
    for (const Turn &turn : turns) {
        check_interrupt();
        for (const Arc &link : turn.links) {
            --waiting[link.head];
            --waiting[turn.wire];
        }
        open.erase(std::remove_if(open.begin(), open.end(), [&](int w) { return !waiting[w]; }),
                   open.end());
        steps.clear();
        for (int row = 0; row < count(kept); ++row) {
            const int *qubit_of = &rows[row * row_size], *wire_on = qubit_of + wires.size();
            auto shortfall = [&](int wire, int qubit) {
                int lacking = waiting[wire];
                for (const Arc &arc : chip.leaving(qubit)) {
                    lacking -= wire_on[arc.head] == FREE;
                }
                return std::max(lacking, 0);
            };
            int crowded = 0;
            for (int wire : open) {
                crowded += shortfall(wire, qubit_of[wire]);
            }
            auto try_each = [&](const Nodes &qubits) {
                for (int qubit : qubits) {
                    if (wire_on[qubit] != FREE || costs.on_qubits[qubit] == NEVER) {
                        continue;
                    }
                    double cost = kept[row].cost + costs.on_qubits[qubit];
                    for (const Arc &link : turn.links) {
                        cost += costs.gates[link.index >> 1] *
                                span(costs, qubit_of[link.head], qubit, wire_on).first;
                    }
                    int due = crowded + shortfall(turn.wire, qubit);
                    if (turn.hops > 1 && turn.anchor >= 0) {
                        due +=
                            std::max(chip.distances(qubit_of[turn.anchor])[qubit] - turn.hops, 0);
                    }
                    steps.push_back({cost + lightest * due, cost, row, qubit});
                }
            };
            try_each(turn.links.empty() ? everywhere : nearby[qubit_of[turn.links[0].head]]);
            if (steps.empty() && row + 1 == count(kept)) { // every row is walled in
                try_each(everywhere);
            }
        }
        keep_least(steps, beam);
        next_rows.resize(steps.size() * row_size);
        for (int row = 0; row < count(steps); ++row) {
            int *qubit_of = &next_rows[row * row_size], *wire_on = qubit_of + wires.size();
            std::copy_n(&rows[steps[row].row * row_size], row_size, qubit_of);
            const int qubit = qubit_of[turn.wire] = steps[row].qubit;
            wire_on[qubit] = turn.wire;
            for (const Arc &link : turn.links) {
                const int spare = span(costs, qubit_of[link.head], qubit, wire_on).second;
                if (spare >= 0) {
                    wire_on[spare] = BRIDGE;
                }
            }
        }
        rows.swap(next_rows);
        kept.swap(steps);
        open.push_back(turn.wire);
    }
    std::vector<Scored> found;
    for (int row = 0; row < std::min(count(kept), keep); ++row) {
        const int *qubit_of = &rows[row * row_size];
        found.push_back({kept[row].cost, Nodes(qubit_of, qubit_of + wires.size())});
    }
    return found;
}

Scored mend(const Stretching &costs, Nodes placement, int steps, Random random) {
    const Graph &wires = costs.wires, &chip = costs.chip;
    require(count(placement) == wires.size() && wires.size(), "each wire needs a qubit");
    Nodes wire_on(chip.size(), FREE), stretched, path;
    for (int wire = 0; wire < wires.size(); ++wire) {
        wire_on[placement[wire]] = wire;
    }
    auto total = [&] {
        double cost = 0;
        stretched.clear();
        for (int qubit : placement) {
            cost += costs.on_qubits[qubit];
        }
        for (int arc = 0; arc < wires.arcs(); arc += 2) {
            const int a = placement[wires.tail(arc)], b = placement[wires.head(arc)];
            cost += costs.gates[arc >> 1] * span(costs, a, b, wire_on.data()).first;
            if (chip.distances(a)[b] > 1) {
                stretched.push_back(arc);
            }
        }
        return cost;
    };
    auto exchange = [&](int a, int b) {
        std::swap(wire_on[a], wire_on[b]);
        for (int qubit : {a, b}) {
            if (wire_on[qubit] != FREE) {
                placement[wire_on[qubit]] = qubit;
            }
        }
    };
    double current = total();
    Nodes faults = stretched;
    for (int step = 0; step < steps; ++step) {
        if (step % 64 == 0) {
            check_interrupt();
        }
        // A short walk, mostly from an end of a stretched edge, along which all move up by one.
        const int wire = faults.empty() || !random.below(4)
                             ? random.below(wires.size())
                             : wires.tail(faults[random.below(count(faults))] + random.below(2));
        path.assign(1, placement[wire]);
        for (int hops = 1 + random.below(1 + random.below(8)); hops && chip.degree(path.back());
             --hops) {
            const int next = chip.leaving(path.back())[random.below(chip.degree(path.back()))].head;
            if (std::find(path.begin(), path.end(), next) == path.end()) {
                path.push_back(next);
            }
        }
        if (const int kind = random.below(3); kind == 0) {
            path = {path.front(), path.back()};
        } else if (kind == 1) {
            std::reverse(path.begin(), path.end());
        }
        for (int at = 1; at < count(path); ++at) {
            exchange(path[at - 1], path[at]);
        }
        if (const double cost = total(); cost <= current) {
            current = cost;
            faults = stretched;
        } else {
            for (int at = count(path) - 1; at > 0; --at) {
                exchange(path[at - 1], path[at]);
            }
        }
    }
    return {current, placement};
}

} // namespace core::placement
