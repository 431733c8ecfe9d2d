// Large-neighbourhood search, after Shaw: a few wires are lifted, and the beam puts them back.
#include "searches.hpp"

namespace core::placement {
namespace {

constexpr int FEWEST_LIFTED = 6, MOST_LIFTED = 32;

// Wires round one or two chosen at random: those joined to them, and then those that lie near.
Nodes pick_wires(const Tables &tables, const Nodes &placement, const Nodes &wire_on,
                 Random &random) {
    const int goal = FEWEST_LIFTED + random.below(1 + random.below(MOST_LIFTED - FEWEST_LIFTED));
    Nodes picked;
    Flags is_picked(placement.size());
    auto pick = [&](int wire) {
        if (wire >= 0 && !std::exchange(is_picked[wire], 1)) {
            picked.push_back(wire);
        }
    };
    for (int seeds = 1 + random.below(3); seeds; --seeds) {
        pick(random.below(count(placement)));
    }
    for (int joined = 0, near = 0; near < count(picked);) {
        if (joined < count(picked)) {
            for (const Arc &arc : tables.wires.leaving(picked[joined++])) {
                pick(arc.head);
            }
            if (count(picked) >= goal + MOST_LIFTED / 2) { // a small part is lifted whole
                break;
            }
        } else if (count(picked) >= goal) {
            break;
        } else {
            for (const Arc &arc : tables.chip.leaving(placement[picked[near++]])) {
                pick(wire_on[arc.head]);
            }
            if (near == count(picked)) {
                pick(random.below(count(placement)));
            }
        }
    }
    return picked;
}

// The tables of the lifted wires, with the others held where they are.
Tables of_lifted(const Tables &tables, const Nodes &lifted, const Nodes &placement,
                 const Nodes &wire_on) {
    const Graph &chip = tables.chip;
    Nodes number(placement.size(), -1), ends;
    for (int index = 0; index < count(lifted); ++index) {
        number[lifted[index]] = index;
    }
    std::vector<double> on_qubits, on_arcs;
    for (int wire : lifted) {
        const std::size_t row = on_qubits.size();
        for (int qubit = 0; qubit < chip.size(); ++qubit) {
            const bool is_free = wire_on[qubit] < 0 || number[wire_on[qubit]] >= 0;
            on_qubits.push_back(is_free ? tables.on_qubit(wire, qubit) : NEVER);
        }
        for (const Arc &link : tables.wires.leaving(wire)) {
            if (number[link.head] < 0) {
                for (int qubit = 0; qubit < chip.size(); ++qubit) {
                    const int arc = chip.arc(placement[link.head], qubit);
                    on_qubits[row + qubit] += arc < 0 ? NEVER : tables.on_arc(link.index ^ 1, arc);
                }
            } else if (link.index % 2 == 0) {
                ends.insert(ends.end(), {number[wire], number[link.head]});
                const auto first = tables.on_arcs.begin() +
                                   static_cast<std::ptrdiff_t>(link.index / 2) * chip.arcs();
                on_arcs.insert(on_arcs.end(), first, first + chip.arcs());
            }
        }
    }
    return {Graph(count(lifted), ends), chip, std::move(on_qubits), std::move(on_arcs)};
}

} // namespace

double Tables::total(const Nodes &placement) const {
    double cost = 0;
    for (int wire = 0; wire < wires.size(); ++wire) {
        cost += on_qubit(wire, placement[wire]);
    }
    for (int link = 0; link < wires.arcs(); link += 2) {
        const int arc = chip.arc(placement[wires.tail(link)], placement[wires.head(link)]);
        cost += arc < 0 ? NEVER : on_arc(link, arc);
    }
    return cost;
}

Nodes improve(const Tables &tables, Nodes placement, int rounds, int width, Random random) {
    require(count(placement) == tables.wires.size(), "each wire needs a qubit");
    double cost = tables.total(placement);
    for (int round = 0; round < rounds; ++round) {
        Nodes wire_on(tables.chip.size(), -1);
        for (int wire = 0; wire < count(placement); ++wire) {
            wire_on[placement[wire]] = wire;
        }
        const Nodes lifted = pick_wires(tables, placement, wire_on, random);
        const Tables few = of_lifted(tables, lifted, placement, wire_on);
        for (const Scored &found : beam_search(few, width, 1, false).placements) {
            Nodes changed = placement;
            for (int index = 0; index < count(lifted); ++index) {
                changed[lifted[index]] = found.placement[index];
            }
            if (const double now = tables.total(changed); now <= cost) {
                cost = now;
                placement = std::move(changed);
            }
        }
    }
    return placement;
}

} // namespace core::placement
