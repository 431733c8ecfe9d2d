// What the search through the rotations and the search back to a permutation have in common.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <tuple>
#include <unordered_set>
#include <vector>

#include "frame.hpp"
#include "outlook.hpp"

namespace core {

// Costs are in native two-qubit gates.
struct FrameStyle {
    int width;           // frames that a beam keeps
    int window;          // rotations ahead that count
    double horizon;      // over so many of those, their importance falls to 1/e
    double lookahead;    // the importance of the first
    double front;        // the factor on that for a rotation which may run
    double gap;          // a Curve's, for those. Below 2, swaps gain on moves that spread letters
    double power;        // a Pauli counts for its length to this power; below 1, near ones lead
    double anchor;       // the importance of each row of the frame, while rotations are left
    double anchor_gap;   // the gap for those rows
    double anchor_power; // and the power; above 1, none is let grow long
    double homing;       // what their importance gains towards the end
    double nearness;     // the cost of each move that the next rotation needs
    double urgency;      // the moves that a rotation may be further, for each step it is sooner
    double waiting;      // what the search pays for one site's time, for each gate's length
    double depth_cost;   // what a unit of depth costs in the end
    double most_cost;    // the search gives up on its way to more than this
    std::int64_t most_work; // and after so many looks at a row or a site
};

// A Clifford that a frame of the beam could make on a coupler.
struct Offer {
    double value;
    int parent, coupler, clifford, nearest;

    bool operator<(const Offer &o) const {
        return std::tie(value, parent, coupler, clifford) <
               std::tie(o.value, o.parent, o.coupler, o.clifford);
    }
};

// Calls keep(frame) for up to `width` frames that the best offers lead to and that are not `seen`.
template <int Words, typename Keep>
void take_best(std::vector<Offer> &offers, const std::vector<Frame<Words>> &beam, int width,
               double limit, const Region<Words> &region, Journal &journal,
               std::unordered_set<std::uint64_t> &seen, Keep keep) {
    const auto considered = std::min<std::size_t>(offers.size(), 4 * width + 4);
    std::partial_sort(offers.begin(), offers.begin() + considered, offers.end());
    Frame<Words> child;
    for (std::size_t i = 0; i < considered && width > 0 && offers[i].value < limit; ++i) {
        const Offer &offer = offers[i];
        child = beam[offer.parent];
        child.make(pair_cliffords[offer.clifford], region.couplers()[offer.coupler], journal);
        if (seen.insert(child.hash()).second) {
            child.value = offer.value;
            child.nearest = offer.nearest;
            keep(child);
            --width;
        }
    }
}

} // namespace core
