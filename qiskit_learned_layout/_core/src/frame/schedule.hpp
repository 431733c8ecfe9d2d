// The steps of a finished search in a shallower order.
#pragma once

#include <algorithm>
#include <set>
#include <utility>
#include <vector>

#include "pauli.hpp"

namespace core {

// Steps commute on a site where they have the same letter, so each moves up into the first layer
// that those leave free. Returns the depth.
inline int compress(std::vector<Move> &steps, int size) {
    struct Site {
        int letter = 0;      // that its latest steps share
        int floor = 0;       // the last layer of the steps before those
        std::set<int> taken; // the layers of those
    };
    std::vector<Site> sites(size);
    const auto enter = [&](int index, int letter) -> Site & {
        Site &site = sites[index];
        if (site.letter != letter) {
            site = {letter, site.taken.empty() ? site.floor : *site.taken.rbegin(), {}};
        }
        return site;
    };
    std::vector<std::pair<double, Move>> timed;
    int depth = 0;
    for (const Move &step : steps) {
        if (step.a < 0) {
            timed.push_back({enter(step.p, step.q).floor + 0.5, step});
            continue;
        }
        Site &a = enter(step.a, step.p), &b = enter(step.b, step.q);
        int layer = std::max(a.floor, b.floor) + 1;
        while (a.taken.count(layer) != 0 || b.taken.count(layer) != 0) {
            ++layer;
        }
        a.taken.insert(layer);
        b.taken.insert(layer);
        depth = std::max(depth, layer);
        timed.push_back({layer, step});
    }
    std::stable_sort(timed.begin(), timed.end(),
                     [](const auto &x, const auto &y) { return x.first < y.first; });
    std::transform(timed.begin(), timed.end(), steps.begin(), [](auto &x) { return x.second; });
    return depth;
}

} // namespace core
