// A layout under which some Paulis are cheap to gather.
#pragma once

#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "region.hpp"

namespace core {

// Returns the site of each qubit. The supports are given for qubit i on site i.
template <int Words>
std::vector<int> anneal_sites(Region<Words> &region, std::vector<Sites<Words>> supports,
                              const std::vector<double> &importance, int moves,
                              std::uint64_t seed) {
    const int size = region.size();
    std::vector<int> site(size);
    std::iota(site.begin(), site.end(), 0);
    // The first temperature follows the pull of the Paulis on a typical qubit.
    const double heat = std::accumulate(importance.begin(), importance.end(), 0.0) / size;
    Random random(seed);
    for (int move = 0; move < moves; ++move) {
        if (move % 256 == 0) {
            check_interrupt();
        }
        const int u = random.below(size), v = random.below(size);
        const Sites<Words> both = Sites<Words>::only(site[u]) ^ Sites<Words>::only(site[v]);
        const auto changes = [&](const Sites<Words> &support) {
            return support.has(site[u]) != support.has(site[v]);
        };
        double rise = 0;
        for (std::size_t i = 0; i < supports.size(); ++i) {
            if (changes(supports[i])) {
                const int after = region.gathering(supports[i] ^ both);
                rise += importance[i] * (after - region.gathering(supports[i]));
            }
        }
        if (rise < -std::log(1 - random.uniform()) * heat * (moves - move - 1) / moves) {
            for (Sites<Words> &support : supports) {
                support = changes(support) ? support ^ both : support;
            }
            std::swap(site[u], site[v]);
        }
    }
    return site;
}

} // namespace core
