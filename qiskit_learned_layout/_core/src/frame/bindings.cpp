#include <cstdint>
#include <optional>
#include <type_traits>

#include "../arrays.hpp"
#include "annealing.hpp"
#include "phase.hpp"
#include "rotations.hpp"
#include "undoing.hpp"

namespace {

using namespace core;
using namespace nanobind::literals;
using Letters = Array<std::uint8_t, 2>; // a row for each Pauli, and a column for each site
using Rows = Array<int, 2>;
using Numbers = Array<double, 1>;

constexpr int max_sites = 256;

// Calls visit(words) with as few words as hold the sites, as a compile-time constant.
template <typename Visit> auto with_words(std::size_t sites, Visit visit) {
    require(sites >= 1 && sites <= max_sites, "a frame has 1 to 256 sites");
    return sites <= 64 ? visit(std::integral_constant<int, 1>{})
                       : visit(std::integral_constant<int, max_sites / 64>{});
}

template <int Words> std::vector<Pauli<Words>> paulis_of(const Letters &letters) {
    std::vector<Pauli<Words>> paulis(letters.shape(0));
    for (std::size_t row = 0; row < letters.shape(0); ++row) {
        for (std::size_t site = 0; site < letters.shape(1); ++site) {
            require(letters(row, site) < 4, "a letter is from 0 to 3");
            paulis[row].multiply(static_cast<int>(site), letters(row, site));
        }
        require(paulis[row].support().any(), "a Pauli needs a letter");
    }
    return paulis;
}

std::vector<Coupler> couplers_of(const Rows &edges, const Numbers &costs) {
    require(edges.shape(1) == 2 && edges.shape(0) == costs.size(),
            "a coupler has two sites and a cost");
    std::vector<Coupler> couplers;
    for (std::size_t i = 0; i < costs.size(); ++i) {
        couplers.push_back({edges(i, 0), edges(i, 1), static_cast<float>(costs(i))});
    }
    return couplers;
}

// The frame at the start, and the rotations rewritten in the X and Z of the output's qubits.
template <int Words>
Frame<Words> first_frame(const std::vector<Pauli<Words>> &outputs,
                         std::vector<Pauli<Words>> &rotations) {
    Frame<Words> frame;
    frame.clock.assign(outputs.size() / 2, 0);
    for (std::size_t i = 0; i < outputs.size(); ++i) {
        for (std::size_t j = 0; j < i; ++j) {
            require(outputs[i].anticommutes(outputs[j]) == (i / 2 == j / 2),
                    "the outputs must commute as the X and Z of qubits do");
        }
        frame.rows.push_back(outputs[i]);
        if (i % 2 == 1) {
            frame.rows.push_back(outputs[i] * outputs[i - 1]);
        }
    }
    for (Pauli<Words> &rotation : rotations) {
        Pauli<Words> rewritten;
        for (int q = 0; q < static_cast<int>(frame.clock.size()); ++q) {
            rewritten.x.toggle(q, rotation.anticommutes(outputs[2 * q + 1]));
            rewritten.z.toggle(q, rotation.anticommutes(outputs[2 * q]));
        }
        rotation = rewritten;
    }
    return frame;
}

struct Outcome {
    bool is_complete = false; // false if the search gave up
    std::int64_t work = 0;
    std::vector<std::intptr_t> steps, ends;
    double gates = 0;
    int depth = 0;
};

template <int Words>
Outcome search(const std::vector<Pauli<Words>> &rotations, Frame<Words> start,
               Region<Words> &region, const FrameStyle &style) {
    Journal journal;
    Outlook<Words> outlook(region);
    auto beam = RotationSearch<Words>(rotations, region, outlook, journal, style).run(start);
    const auto end =
        beam.empty() ? std::nullopt : Undoing<Words>(region, outlook, journal, style).run(beam);
    Outcome found{end.has_value(), outlook.work(), {}, {}, 0, 0};
    if (end) {
        for (const Move &step : journal.steps_up_to(end->last_step)) {
            found.steps.insert(found.steps.end(), {step.a, step.b, step.p, step.q});
        }
        for (std::size_t row = 0; row < end->rows.size(); row += 3) {
            found.ends.push_back(end->rows[row].support().lowest());
        }
        found.gates = end->gates;
        found.depth = end->depth;
    }
    return found;
}

auto route(const Letters &letters, const Letters &outputs, const Rows &edges, const Numbers &costs,
           int width, int window, double horizon, double lookahead, double front, double power,
           double anchor, double anchor_power, double waiting, double depth_cost, double most_cost,
           std::int64_t most_work) {
    const std::size_t sites = outputs.shape(1);
    require(outputs.shape(0) == 2 * sites && letters.shape(1) == sites,
            "each site needs a letter in each row, and two rows of outputs");
    require(width >= 1 && width <= 4096 && window >= 1 && window <= 4096,
            "width and window are from 1 to 4096");
    require(horizon >= 1 && power > 0 && power <= 2 && anchor_power > 0 && anchor_power <= 2,
            "horizon is from 1, and a power up to 2");
    for (double factor : {lookahead, front, anchor, waiting, depth_cost}) {
        require(factor >= 0 && factor <= 1e4, "a factor is from 0 to 10000");
    }
    const FrameStyle style{width,  window,       horizon, lookahead,  front,     power,
                           anchor, anchor_power, waiting, depth_cost, most_cost, most_work};
    return with_words(sites, [&](auto words) {
        constexpr int Words = decltype(words)::value;
        auto rotations = paulis_of<Words>(letters);
        const Frame<Words> start = first_frame(paulis_of<Words>(outputs), rotations);
        Region<Words> region(static_cast<int>(sites), couplers_of(edges, costs));
        const nb::gil_scoped_release released;
        return search(rotations, start, region, style);
    });
}

auto anneal(const Letters &letters, const Numbers &importance, const Rows &edges,
            const Numbers &costs, int moves, std::uint64_t seed) {
    require(importance.size() == letters.shape(0), "each Pauli needs an importance");
    const std::vector<int> sites = with_words(letters.shape(1), [&](auto words) {
        constexpr int Words = decltype(words)::value;
        std::vector<Sites<Words>> supports;
        for (const Pauli<Words> &pauli : paulis_of<Words>(letters)) {
            supports.push_back(pauli.support());
        }
        Region<Words> region(static_cast<int>(letters.shape(1)), couplers_of(edges, costs));
        const std::vector<double> factors = copied(importance);
        const nb::gil_scoped_release released;
        return anneal_sites(region, supports, factors, moves, seed);
    });
    return to_numpy(std::vector<std::intptr_t>(sites.begin(), sites.end()), {sites.size()});
}

int phase(int qubits, const Rows &gates) {
    require(gates.shape(1) == 2, "a gate is two numbers");
    return with_words(static_cast<std::size_t>(qubits), [&](auto words) {
        PhasedState<decltype(words)::value> state(qubits);
        for (std::size_t i = 0; i < gates.shape(0); ++i) {
            const int a = gates(i, 0), b = gates(i, 1);
            require(a >= 0 && a < qubits && b >= -2 && b < qubits && a != b,
                    "a gate is out of range");
            if (i % 4096 == 0) {
                check_interrupt();
            }
            b == -1 ? state.h(a) : b == -2 ? state.s(a) : state.cz(a, b);
        }
        return state.eighths();
    });
}

} // namespace

NB_MODULE(_frame, module) {
    module.doc() = "The inner loops of routing with a Clifford frame.";
    module.attr("MAX_SITES") = max_sites;
    const auto owned = nb::rv_policy::automatic;
    nb::class_<Outcome>(module, "Outcome")
        .def_prop_ro(
            "steps", [](const Outcome &r) { return to_numpy(r.steps, {r.steps.size() / 4, 4}); },
            owned)
        .def_prop_ro(
            "ends", [](const Outcome &r) { return to_numpy(r.ends, {r.ends.size()}); }, owned)
        .def_ro("is_complete", &Outcome::is_complete)
        .def_ro("work", &Outcome::work)
        .def_ro("gates", &Outcome::gates)
        .def_ro("depth", &Outcome::depth);
    module.def("route", route, "rotations"_a, "outputs"_a, "edges"_a, "costs"_a, nb::kw_only(),
               "width"_a, "window"_a, "horizon"_a, "lookahead"_a, "front"_a, "power"_a, "anchor"_a,
               "anchor_power"_a, "waiting"_a, "depth_cost"_a, "most_cost"_a, "most_work"_a);
    module.def("anneal", anneal);
    module.def("phase", phase);
}
