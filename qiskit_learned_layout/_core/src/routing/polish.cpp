#include <algorithm>
#include <numeric>
#include <utility>

#include "search.hpp"
#include "timetable.hpp"

namespace core {

namespace {

bool exchanges(const Step &step) { return step.kind == Step::swap || step.kind == Step::merged; }
bool is_fence(const Step &step) { return step.a < 0; }

// Where the qubits are, as steps go by.
struct Positions {
    std::vector<int> site, occupant;

    Positions(std::vector<int> layout, int sites) : site(std::move(layout)), occupant(sites, -1) {
        for (int qubit = 0; qubit < static_cast<int>(site.size()); ++qubit) {
            occupant[site[qubit]] = qubit;
        }
    }
    void exchange(int a, int b) {
        std::swap(occupant[a], occupant[b]);
        for (int at : {a, b}) {
            if (occupant[at] >= 0) {
                site[occupant[at]] = at;
            }
        }
    }
};

// The steps without their relabellings, which go into the start.
void relabel(Routed &routed, int sites) {
    Positions start(routed.start, sites);
    std::vector<int> origin(sites);
    std::iota(origin.begin(), origin.end(), 0);
    std::vector<Step> kept;
    for (const Step &step : routed.steps) {
        if (step.kind == Step::relabel) {
            start.exchange(origin[step.a], origin[step.b]);
        } else {
            kept.push_back(step);
            if (exchanges(step)) {
                std::swap(origin[step.a], origin[step.b]);
            }
        }
    }
    routed.start = start.site;
    routed.steps = kept;
}

// Calls at(step) in turn for each swap of two states that no gate has touched so far.
template <typename Steps, typename At>
void for_idle_swaps(Steps first, Steps last, int sites, At at) {
    std::vector<char> touched(sites, 0);
    for (Steps step = first; step != last; ++step) {
        if (is_fence(*step)) {
            at(*step, false);
            continue;
        }
        const bool idle = exchanges(*step) && !touched[step->a] && !touched[step->b];
        if (step->kind == Step::swap) {
            std::swap(touched[step->a], touched[step->b]);
        } else {
            touched[step->a] = touched[step->b] = 1;
        }
        at(*step, idle);
    }
}

void drop_idle_swaps(Routed &routed, int sites, bool free_start) {
    std::vector<Step> kept;
    for_idle_swaps(routed.steps.rbegin(), routed.steps.rend(), sites, [&](Step step, bool idle) {
        if (!idle || step.kind == Step::merged) {
            kept.push_back({idle ? Step::run : step.kind, step.node, step.a, step.b});
        }
    });
    routed.steps.clear();
    for_idle_swaps(kept.rbegin(), kept.rend(), sites, [&](Step step, bool idle) {
        if (idle && free_start) {
            routed.steps.push_back({Step::relabel, -1, step.a, step.b});
            if (step.kind == Step::merged) {
                routed.steps.push_back({Step::run, step.node, step.a, step.b});
            }
        } else {
            routed.steps.push_back(step);
        }
    });
    relabel(routed, sites);
}

// Also counts the routing's gates, and finds where its qubits end.
// A whole bridge is one task, and `first_step` gets the step with which each task begins.
Tasks tasks_of(const Circuit &circuit, const Couplers &couplers, Routed &routed,
               std::vector<int> &first_step) {
    const int sites = couplers.size(), count = static_cast<int>(routed.steps.size());
    Tasks tasks{Order(sites + circuit.order().wires() - circuit.qubits()), {}, {}};
    first_step = {0};
    Positions now(routed.start, sites);
    routed.gates = 0;
    for (int i = 0; i < count; ++i) {
        const Step step = routed.steps[i];
        int gates = 0;
        if (is_fence(step)) {
            for (const Order::Place &at : circuit.order().places(step.node)) {
                const int classical = at.wire - circuit.qubits();
                tasks.order.add_place(classical < 0 ? now.site[at.wire] : sites + classical, -1);
            }
        } else if (step.kind == Step::bridge) {
            const int first = i;
            tasks.order.add_place(step.a, -1);
            for (bool last = false; !last; i += !last) {
                const Step &hop = routed.steps[i];
                last = i + 1 == count || routed.steps[i + 1].node != step.node;
                routed.gates += circuit.gates_of_hop(step.node, last) * couplers.cost(hop.a, hop.b);
                tasks.order.add_place(hop.b, -1);
            }
            routed.gates -= circuit.bridge_saving(step.node);
            gates = circuit.bridge_duration(step.node, i - first);
        } else {
            gates = circuit.gates_of(step);
            routed.gates += gates * couplers.cost(step.a, step.b);
            for (int site : {step.a, step.b}) {
                const bool stays = step.kind == Step::run;
                tasks.order.add_place(
                    site, stays ? circuit.order().place(step.node, now.occupant[site]).first : -1);
            }
            if (exchanges(step)) {
                now.exchange(step.a, step.b);
            }
        }
        tasks.order.end_node();
        first_step.push_back(i + 1);
        const bool joins = (step.kind == Step::run || step.kind == Step::merged) &&
                           circuit.price(step.node).joins > 0 &&
                           gates >= circuit.price(step.node).alone;
        tasks.joinable.push_back(joins ? 2 * circuit.price(step.node).joins + exchanges(step) : 0);
        tasks.durations.push_back(gates);
    }
    tasks.order.close();
    routed.end = now.site;
    return tasks;
}

} // namespace

Routed resolved(const Circuit &circuit, const Couplers &couplers, const std::vector<int> &layout,
                const std::vector<Step> &steps) {
    std::vector<char> merged(circuit.size(), 0);
    for (const Step &step : steps) {
        if (step.kind == Step::merged) {
            merged[step.node] = 1;
        }
    }
    Routed routed{layout, {}, {}, 0, 0};
    for (const Step &step : steps) {
        if (step.kind != Step::run || !merged[step.node]) {
            routed.steps.push_back(step);
        }
    }
    relabel(routed, couplers.size());
    Positions now(routed.start, couplers.size());
    for (const Step &step : routed.steps) {
        if (exchanges(step)) {
            now.exchange(step.a, step.b);
        }
    }
    routed.end = now.site;
    return routed;
}

Routed turned_round(Routed routed, int nodes) {
    std::swap(routed.start, routed.end);
    std::reverse(routed.steps.begin(), routed.steps.end());
    for (Step &step : routed.steps) {
        step.node = step.node < 0 ? -1 : nodes - 1 - step.node;
        std::swap(step.a, step.b);
    }
    return routed;
}

Routed polished(const Circuit &circuit, const Couplers &couplers, Routed routed, bool free_start,
                double depth_cost) {
    drop_idle_swaps(routed, couplers.size(), free_start);
    std::vector<int> first_step;
    const Tasks tasks = tasks_of(circuit, couplers, routed, first_step);
    const Timetable best = best_timetable(tasks, depth_cost);
    std::vector<Step> steps;
    for (int task : best.sequence) {
        steps.insert(steps.end(), routed.steps.begin() + first_step[task],
                     routed.steps.begin() + first_step[task + 1]);
    }
    routed.steps = steps;
    routed.depth = best.depth;
    routed.gates -= best.saved;
    return routed;
}

} // namespace core
