#include <nanobind/stl/optional.h>

#include <optional>

#include "../arrays.hpp"
#include "../common.hpp"
#include "search.hpp"

namespace {

using namespace core;
using namespace nanobind::literals;
using Ints = Array<int, 1>;
using Rows = Array<int, 2>;

struct BothWays {
    Circuit forward, backward;
    double depth_cost; // in gates
};

std::vector<int> rows_of(const Rows &array, std::size_t columns) {
    require(array.shape(1) == columns, "an array has the wrong number of columns");
    return copied(array);
}

auto indices(const std::vector<int> &values) {
    return to_numpy(std::vector<std::intptr_t>(values.begin(), values.end()), {values.size()});
}

void make_circuit(BothWays *self, const Ints &offsets, const Ints &wires, const Ints &labels,
                  const Rows &prices, int qubits, int swap_price, int hop_price,
                  double depth_cost) {
    const std::vector<int> flat = rows_of(prices, 4);
    std::vector<Price> listed;
    for (std::size_t i = 0; i < flat.size(); i += 4) {
        listed.push_back({flat[i], flat[i + 1], flat[i + 2], flat[i + 3]});
    }
    const Circuit circuit(copied(offsets), copied(wires), copied(labels), listed, qubits,
                          swap_price, hop_price);
    new (self) BothWays{circuit, circuit.reversed(), depth_cost};
}

Routed route(const BothWays &circuit, const Couplers &couplers, const Ints &layout, bool backward,
             int width, int choices, int horizon, float lookahead, float discount, float crowding,
             float depth, float waiting, float urgency, bool free_start, std::uint64_t seed) {
    const Settings settings{width, choices, horizon, lookahead,  discount, crowding,
                            depth, waiting, urgency, free_start, seed};
    const std::vector<int> start = copied(layout);
    const nb::gil_scoped_release released;
    const Circuit &way = backward ? circuit.backward : circuit.forward;
    Routed routed = resolved(way, couplers, start, beam_search(way, couplers, start, settings));
    if (backward) {
        routed = turned_round(routed, way.size());
    }
    return polished(circuit.forward, couplers, routed, free_start, circuit.depth_cost);
}

std::optional<Routed> follow(const BothWays &circuit, const Couplers &couplers, const Ints &layout,
                             const Rows &rows) {
    const std::vector<int> start = copied(layout), meetings = rows_of(rows, 3);
    const nb::gil_scoped_release released;
    Routed routed{start, {}, {}, 0, 0};
    if (!follow_network(circuit.forward, couplers, start, meetings, routed.steps)) {
        return std::nullopt;
    }
    return polished(circuit.forward, couplers, routed, true, circuit.depth_cost);
}

auto anneal(const BothWays &circuit, const Couplers &couplers, const Ints &layout, double discount,
            int moves, std::uint64_t seed) {
    std::vector<int> sites = copied(layout);
    {
        const nb::gil_scoped_release released;
        sites = anneal_layout(circuit.forward, couplers, sites, discount, moves, seed);
    }
    return indices(sites);
}

auto steps_of(const Routed &routed) {
    std::vector<std::intptr_t> flat;
    for (const Step &step : routed.steps) {
        flat.insert(flat.end(), {step.kind, step.node, step.a, step.b});
    }
    return to_numpy(flat, {routed.steps.size(), 4});
}

} // namespace

NB_MODULE(_routing, module) {
    module.doc() = "The inner loops of routing.";
    nb::class_<Couplers>(module, "Couplers")
        .def("__init__",
             [](Couplers *self, int sites, const Rows &edges, const Array<double, 1> &costs) {
                 new (self) Couplers(sites, rows_of(edges, 2), copied(costs));
             });
    nb::class_<BothWays>(module, "Circuit").def("__init__", make_circuit);
    const auto owned = nb::rv_policy::automatic;
    nb::class_<Routed>(module, "Routed")
        .def_prop_ro(
            "start", [](const Routed &r) { return indices(r.start); }, owned)
        .def_prop_ro(
            "end", [](const Routed &r) { return indices(r.end); }, owned)
        .def_prop_ro("steps", steps_of, owned)
        .def_ro("gates", &Routed::gates)
        .def_ro("depth", &Routed::depth);
    module.def("route", route, "circuit"_a, "couplers"_a, "layout"_a, nb::kw_only(), "backward"_a,
               "width"_a, "choices"_a, "horizon"_a, "lookahead"_a, "discount"_a, "crowding"_a,
               "depth"_a, "waiting"_a, "urgency"_a, "free_start"_a, "seed"_a);
    module.def("follow", follow);
    module.def("anneal", anneal);
}
