#include <algorithm>
#include <cmath>
#include <utility>

#include "../common.hpp"
#include "search.hpp"

namespace core {

namespace {

struct Bond {
    int partner;
    float weight;
};

// Further gates of one pair count less and less, since one swap serves them all.
std::vector<std::vector<Bond>> bonds_of(const Circuit &circuit, double discount) {
    std::vector<std::vector<Bond>> bonds(circuit.qubits());
    std::vector<double> sum(circuit.qubits(), 0);
    for (int qubit = 0; qubit < circuit.qubits(); ++qubit) {
        for (const Circuit::Ahead &gate : circuit.ahead(qubit)) {
            sum[gate.partner] += std::pow(discount, std::max(gate.first, gate.partner_first));
        }
        for (const Circuit::Ahead &gate : circuit.ahead(qubit)) {
            if (const double total = std::exchange(sum[gate.partner], 0); total > 0.01) {
                bonds[qubit].push_back({gate.partner, static_cast<float>(std::log2(1 + total))});
            }
        }
    }
    return bonds;
}

} // namespace

std::vector<int> anneal_layout(const Circuit &circuit, const Couplers &couplers,
                               std::vector<int> layout, double discount, int moves,
                               std::uint64_t seed) {
    std::vector<int> occupant = circuit.occupants(layout, couplers);
    require(discount >= 0 && discount <= 1, "discount is from 0 to 1");
    const std::vector<std::vector<Bond>> bonds = bonds_of(circuit, discount);
    std::vector<int> bound;
    double pull = 0; // on a typical qubit, which sets the temperature
    for (int qubit = 0; qubit < circuit.qubits(); ++qubit) {
        double squares = 0;
        for (const Bond &bond : bonds[qubit]) {
            squares += bond.weight * bond.weight;
        }
        if (squares > 0) {
            bound.push_back(qubit);
            pull += std::sqrt(squares);
        }
    }
    if (bound.empty()) {
        return layout;
    }
    const auto change = [&](int from, int to) {
        if (occupant[from] < 0) {
            return 0.0f;
        }
        const float *before = couplers.distances(from), *after = couplers.distances(to);
        float sum = 0;
        for (const Bond &bond : bonds[occupant[from]]) {
            const int site = layout[bond.partner];
            sum += site == to ? 0 : bond.weight * (after[site] - before[site]);
        }
        return sum;
    };
    Random random(seed);
    const auto pick = [&](const auto &items) {
        return items[random.below(static_cast<int>(items.size()))];
    };
    constexpr double hottest = 1.5, coldest = 0.1;
    double temperature = hottest * pull / static_cast<double>(bound.size());
    const double cooling = std::pow(coldest / hottest, 1.0 / std::max(moves, 1));
    for (int move = 0; move < moves; ++move, temperature *= cooling) {
        if (move % 4096 == 0) {
            check_interrupt();
        }
        // To beside a partner or beside itself, and so never to another island.
        const int qubit = pick(bound), from = layout[qubit];
        const int near = random.below(3) ? layout[pick(bonds[qubit]).partner] : from;
        const int beside = pick(couplers.links(near)).site, to = beside == from ? near : beside;
        const double rise = change(from, to) + change(to, from);
        if (rise <= 0 ||
            (rise < 10 * temperature && random.uniform() < std::exp(-rise / temperature))) {
            std::swap(occupant[from], occupant[to]);
            layout[qubit] = to;
            if (occupant[from] >= 0) {
                layout[occupant[from]] = from;
            }
        }
    }
    return layout;
}

} // namespace core
