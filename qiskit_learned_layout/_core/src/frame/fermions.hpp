// A frame for fermions on a line. Its rows are Majorana operators, so it prefers to move whole
// modes about by fermionic swaps, which keep every Jordan-Wigner string free of gaps.
#pragma once

#include <algorithm>
#include <vector>

#include "frame.hpp"

namespace core {

// Makes the rows the two Majorana operators of each site, and their product.
template <int Words> void enter_modes(Frame<Words> &frame) {
    frame.rows.clear();
    for (int site = 0; site < static_cast<int>(frame.clock.size()); ++site) {
        Pauli<Words> x, z;
        x.multiply(site, 1);
        z.multiply(site, 2);
        frame.rows.insert(frame.rows.end(), {frame.parity * x, frame.parity * x * z, z});
        frame.parity = frame.parity * z;
    }
}

// Puts the modes that are each on one site back in their first order, by fermionic swaps.
template <int Words>
void sort_modes(Frame<Words> &frame, const Region<Words> &region, Journal &journal) {
    std::vector<int> mode_on(region.size(), -1);
    for (int mode = 0; mode < region.size(); ++mode) {
        const Sites<Words> sites = frame.modes(frame.rows[3 * mode]).support |
                                   frame.modes(frame.rows[3 * mode + 1]).support;
        if (sites.count() == 1) {
            mode_on[sites.lowest()] = mode;
        }
    }
    const auto start = [&](const Coupler *c) {
        return std::max(frame.clock[c->a], frame.clock[c->b]);
    };
    for (;;) {
        const Coupler *next = nullptr;
        for (const Coupler &c : region.couplers()) {
            if (mode_on[c.b] >= 0 && mode_on[c.a] > mode_on[c.b] &&
                (next == nullptr || start(&c) < start(next))) {
                next = &c;
            }
        }
        if (next == nullptr) {
            return;
        }
        // Of the swaps with a move, it is the one that keeps each site's Z on one site.
        const int parity = frame.parity.letters(next->a, next->b);
        const auto swap = std::find_if(pair_cliffords.begin(), pair_cliffords.end(),
                                       [&](const PairClifford &clifford) {
                                           return clifford.outcomes[0][parity & 3] == 2 &&
                                                  clifford.outcomes[0][parity & 12] == 1;
                                       });
        frame.make(*swap, *next, journal);
        std::swap(mode_on[next->a], mode_on[next->b]);
    }
}

// Gives the frame the rows that it would have had, if it had begun with `first_rows`.
template <int Words>
void leave_modes(Frame<Words> &frame, const std::vector<Pauli<Words>> &first_rows,
                 const Journal &journal) {
    frame.parity = {};
    frame.rows = first_rows;
    for (const Move &step : journal.steps_up_to(frame.last_step)) {
        for (std::size_t i = 0; step.a >= 0 && i < frame.rows.size(); ++i) {
            frame.rows[i].apply(step);
        }
    }
}

} // namespace core
