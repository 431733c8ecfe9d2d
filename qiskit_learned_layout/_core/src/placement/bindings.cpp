#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>

#include <cmath>

#include "../arrays.hpp"
#include "searches.hpp"

namespace core::placement {
namespace {

using Ints = Array<std::int64_t, 1>;
using Pairs = Array<std::int64_t, 2>;

template <typename Search> auto without_gil(Search search) {
    nb::gil_scoped_release released;
    return search();
}

template <typename Integers> Nodes nodes(const Integers &array, int size) {
    Nodes result;
    for (std::size_t at = 0; at < array.size(); ++at) {
        const std::int64_t node = array.data()[at];
        require(node >= 0 && node < size, "an array names a node that its graph lacks");
        result.push_back(static_cast<int>(node));
    }
    return result;
}

Nodes distinct(const Ints &array, int size) {
    const Nodes result = nodes(array, size);
    Flags seen(size);
    for (int node : result) {
        require(!std::exchange(seen[node], 1), "an array names a node twice");
    }
    return result;
}

Graph graph(std::size_t size, const Pairs &edges) {
    require(size < FAR && edges.shape(1) == 2, "a graph is too large, or its edges are not pairs");
    return Graph(static_cast<int>(size), nodes(edges, static_cast<int>(size)));
}

// No sum of these is NaN, which could not be sorted.
template <typename Reals> std::vector<double> costs(const Reals &array, bool may_forbid) {
    std::vector<double> result(array.data(), array.data() + array.size());
    for (double cost : result) {
        require(std::abs(cost) < 1e100 || (may_forbid && cost == NEVER), "a cost is out of range");
    }
    return result;
}

auto to_ints(const Nodes &values) {
    return to_numpy(std::vector<std::int64_t>(values.begin(), values.end()), {values.size()});
}

auto to_rows(const std::vector<Scored> &found, const Graph &wires) {
    std::vector<std::int64_t> cells;
    for (const Scored &entry : found) {
        cells.insert(cells.end(), entry.placement.begin(), entry.placement.end());
    }
    return to_numpy(std::move(cells), {found.size(), static_cast<std::size_t>(wires.size())});
}

// Tables with their chip, which they only refer to.
struct HeldTables {
    HeldTables(Pairs edges, Pairs couplers, Array<double, 2> on_qubits, Array<double, 2> on_arcs)
        : chip(graph(on_qubits.shape(1), couplers)),
          tables{graph(on_qubits.shape(0), edges), chip, costs(on_qubits, true),
                 costs(on_arcs, true)} {
        require(on_qubits.size() > 0 && on_arcs.shape(0) == edges.shape(0) &&
                    on_arcs.shape(1) == couplers.size(),
                "the tables need a wire, a qubit, a row for each edge and a column for each arc");
    }
    HeldTables(const HeldTables &) = delete;

    const Graph chip;
    const Tables tables;
};

void bind_tables(nb::module_ &module) {
    nb::class_<HeldTables>(module, "Tables")
        .def(nb::init<Pairs, Pairs, Array<double, 2>, Array<double, 2>>())
        .def("search",
             [](const HeldTables &self, int width, int keep, bool from_ends) {
                 const Found found =
                     without_gil([&] { return beam_search(self.tables, width, keep, from_ends); });
                 return std::pair(to_rows(found.placements, self.tables.wires), found.complete);
             })
        .def("improve",
             [](const HeldTables &self, Ints start, int rounds, int width, std::uint64_t seed) {
                 const Nodes qubits = distinct(start, self.chip.size());
                 return to_ints(without_gil(
                     [&] { return improve(self.tables, qubits, rounds, width, Random(seed)); }));
             })
        .def("anneal_line", [](const HeldTables &self, Ints order, bool closed, Ints start,
                               int steps, double heat, int keep, std::uint64_t seed) {
            require(keep > 0, "keep must be positive");
            const Nodes wires = distinct(order, self.tables.wires.size());
            const Nodes qubits = distinct(start, self.chip.size());
            const std::vector<Scored> found = without_gil([&] {
                return anneal_line(self.tables, wires, closed, qubits, steps, heat, keep,
                                   Random(seed));
            });
            return to_rows(found, self.tables.wires);
        });
}

void bind_stretching(nb::module_ &module) {
    nb::class_<Stretching>(module, "Stretching")
        .def("__init__",
             [](Stretching *self, std::size_t width, Pairs edges, Array<double, 1> gates,
                Pairs couplers, Array<double, 1> on_qubits, Array<double, 1> on_couplers,
                double per_hop, double unbridged) {
                 require(gates.size() == edges.shape(0) && on_couplers.size() == couplers.shape(0),
                         "each edge needs a count of gates, and each coupler a cost");
                 require(std::abs(per_hop) + std::abs(unbridged) < 1e100, "a cost is out of range");
                 new (self) Stretching{graph(width, edges),
                                       graph(on_qubits.size(), couplers),
                                       costs(gates, false),
                                       costs(on_qubits, true),
                                       costs(on_couplers, false),
                                       per_hop,
                                       unbridged};
             })
        .def("search",
             [](const Stretching &self, int root, int beam, int keep) {
                 require(beam > 0, "the beam must be positive");
                 return to_rows(without_gil([&] { return stretch(self, root, beam, keep); }),
                                self.wires);
             })
        .def("mend", [](const Stretching &self, Ints start, int steps, std::uint64_t seed) {
            const Nodes qubits = distinct(start, self.chip.size());
            const Scored best =
                without_gil([&] { return mend(self, qubits, steps, Random(seed)); });
            return std::pair(to_ints(best.placement), best.cost);
        });
}

void bind(nb::module_ &module) {
    bind_tables(module);
    bind_stretching(module);
    module.def("embed", [](Pairs edges, Pairs couplers, Array<bool, 2> allowed, std::int64_t steps,
                           std::uint64_t seed) {
        const Graph wires = graph(allowed.shape(0), edges),
                    chip = graph(allowed.shape(1), couplers);
        const auto *bytes = reinterpret_cast<const std::uint8_t *>(allowed.data());
        Flags flags(bytes, bytes + allowed.size());
        const Embedded found =
            without_gil([&] { return embed(wires, chip, std::move(flags), steps, Random(seed)); });
        return std::pair(to_ints(found.placement), found.settled);
    });
    module.def("cheapest_lines", [](Pairs couplers, Array<double, 1> on_qubits,
                                    Array<double, 1> on_couplers, int length, bool closed) {
        require(on_couplers.size() == couplers.shape(0), "each coupler needs a cost");
        const Graph chip = graph(on_qubits.size(), couplers);
        const auto of_qubits = costs(on_qubits, false), of_couplers = costs(on_couplers, false);
        const auto found = without_gil(
            [&] { return cheapest_lines(chip, of_qubits, of_couplers, length, closed); });
        return found ? std::optional(std::pair(to_ints(found->first), to_ints(found->second)))
                     : std::nullopt;
    });
    module.def("nearest_lines", [](std::size_t size, Pairs couplers, int length, bool closed,
                                   int steps, std::uint64_t seed) {
        const Graph chip = graph(size, couplers);
        const auto [shorter, longer] =
            without_gil([&] { return nearest_lines(chip, length, closed, steps, Random(seed)); });
        return std::pair(to_ints(shorter), to_ints(longer));
    });
}

} // namespace
} // namespace core::placement

NB_MODULE(_placement, module) {
    module.doc() = "The inner loops of placement.";
    core::placement::bind(module);
}
