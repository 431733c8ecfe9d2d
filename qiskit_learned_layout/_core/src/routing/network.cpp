#include <algorithm>
#include <utility>

#include "../common.hpp"
#include "search.hpp"

namespace core {

bool follow_network(const Circuit &circuit, const Couplers &couplers,
                    const std::vector<int> &layout, const std::vector<int> &meetings,
                    std::vector<Step> &steps) {
    std::vector<int> occupant = circuit.occupants(layout, couplers);
    require(meetings.size() % 3 == 0, "a meeting is two sites and a flag");
    const Order &order = circuit.order();
    std::vector<int> done(order.wires(), 0), fences;
    std::vector<std::vector<int>> ready(circuit.qubits()); // gates, by their lower qubit
    const auto report = [&](int node) {
        if (circuit.is_gate(node)) {
            ready[std::min(circuit.qubit(node, 0), circuit.qubit(node, 1))].push_back(node);
        } else {
            fences.push_back(node);
        }
    };
    int left = circuit.size();
    const auto run = [&](int node, int a, int b) {
        steps.push_back({Step::run, node, a, b});
        order.run(node, done.data(), report);
        --left;
    };
    const auto run_fences = [&] {
        while (!fences.empty()) {
            const int node = fences.back();
            fences.pop_back();
            run(node, -1, -1);
        }
    };
    const auto take_gate = [&](int u, int v) {
        std::vector<int> &gates = ready[std::min(u, v)];
        const auto found = std::find_if(gates.begin(), gates.end(), [&](int node) {
            return circuit.qubit(node, 0) + circuit.qubit(node, 1) == u + v;
        });
        const int node = found == gates.end() ? -1 : *found;
        if (node >= 0) {
            gates.erase(found);
        }
        return node;
    };
    for (int node : order.ready_at_first()) {
        report(node);
    }
    run_fences();
    for (std::size_t i = 0; i < meetings.size() && left > 0; i += 3) {
        const int a = meetings[i], b = meetings[i + 1];
        require(a >= 0 && a < couplers.size() && couplers.cost(a, b) < Couplers::unreachable,
                "a meeting is on no coupler");
        int last = -1;
        if (occupant[a] >= 0 && occupant[b] >= 0) {
            for (int node; (node = take_gate(occupant[a], occupant[b])) >= 0; last = node) {
                run(node, a, b);
            }
        }
        if (meetings[i + 2] != 0) {
            if (last >= 0) {
                steps.back().kind = Step::merged;
            } else {
                steps.push_back({Step::swap, -1, a, b});
            }
            std::swap(occupant[a], occupant[b]);
        }
        run_fences();
    }
    return left == 0;
}

} // namespace core
