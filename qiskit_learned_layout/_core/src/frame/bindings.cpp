#include <cmath>
#include <cstdint>
#include <type_traits>

#include "../arrays.hpp"
#include "annealing.hpp"
#include "phase.hpp"
#include "search.hpp"

namespace {

using namespace core;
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

FrameStyle style_of(const nb::dict &given) {
    const auto number = [&](const char *name, double least, double most) {
        const auto value = nb::cast<double>(given[name]);
        require(value >= least && value <= most, "a number of the style is out of range");
        return value;
    };
    FrameStyle style{};
    style.width = static_cast<int>(number("width", 1, 4096));
    style.window = static_cast<int>(number("window", 1, 4096));
    style.horizon = number("horizon", 1, 1e4);
    style.lookahead = number("lookahead", 0, 1e4);
    style.front = number("front", 0, 1e4);
    style.gap = number("gap", 0, 4);
    style.power = number("power", 0.1, 2);
    style.anchor = number("anchor", 0, 1e4);
    style.anchor_gap = number("anchor_gap", 0, 4);
    style.anchor_power = number("anchor_power", 0.1, 2);
    style.homing = number("homing", 0, 1e4);
    style.nearness = number("nearness", 0, 1e4);
    style.urgency = number("urgency", 0, 1e4);
    style.waiting = number("waiting", 0, 1e4);
    style.depth_cost = number("depth_cost", 0, 1e4);
    style.most_cost = number("most_cost", -HUGE_VAL, HUGE_VAL);
    style.most_work = static_cast<std::int64_t>(number("most_work", 0, 1e18));
    return style;
}

auto route(const Letters &letters, const Letters &outputs, const Rows &edges, const Numbers &costs,
           bool as_fermions, const nb::dict &numbers) {
    const std::size_t sites = outputs.shape(1);
    require(outputs.shape(0) == 2 * sites && letters.shape(1) == sites,
            "each site needs a letter in each row, and two rows of outputs");
    const FrameStyle style = style_of(numbers);
    return with_words(sites, [&](auto words) {
        constexpr int Words = decltype(words)::value;
        const auto rotations = paulis_of<Words>(letters), ends = paulis_of<Words>(outputs);
        Region<Words> region(static_cast<int>(sites), couplers_of(edges, costs));
        const nb::gil_scoped_release released;
        return search(rotations, ends, region, as_fermions, style);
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
    module.def("route", route);
    module.def("anneal", anneal);
    module.def("phase", phase);
}
