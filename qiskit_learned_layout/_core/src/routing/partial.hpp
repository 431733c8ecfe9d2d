// A routing that is under way, as the beam search keeps it.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "circuit.hpp"

namespace core {

struct Tally {
    double spent = 0; // beyond the gates themselves
    double ahead = 0;
    float depth = 0; // the least that the whole circuit can now come to
    std::uint64_t hash = 0;
};

struct Partial {
    Tally tally;
    std::vector<short> site, occupant;
    std::vector<int> clock;            // per site
    std::vector<int> done;             // nodes run, per wire
    std::vector<int> gates_done, last; // per qubit: gates run, and the latest node
    std::vector<std::uint64_t> flags;  // per node: whether it has run, and whether it has merged
    std::vector<int> front;            // the gates that are ready
    int history = -1;

    bool flag(int bit) const { return (flags[bit >> 6] >> (bit & 63)) & 1; }
    void toggle(int bit) { flags[bit >> 6] ^= std::uint64_t{1} << (bit & 63); }
    bool has_run(int node) const { return flag(2 * node); }
    bool has_merged(int node) const { return flag(2 * node + 1); }
};

// A step, and the clocks that it leaves on its sites.
struct Move {
    Step step;
    int clock_a, clock_b;
};

inline void exchange(Partial &s, int a, int b) {
    std::swap(s.occupant[a], s.occupant[b]);
    for (int site : {a, b}) {
        if (s.occupant[site] >= 0) {
            s.site[s.occupant[site]] = static_cast<short>(site);
        }
    }
}

// Makes a move, and leaves in it the clocks that it replaced. So a second call takes it back.
inline void flip(Partial &s, Move &move) {
    const Step &step = move.step;
    std::swap(s.clock[step.a], move.clock_a);
    std::swap(s.clock[step.b], move.clock_b);
    if (step.kind != Step::run && step.kind != Step::bridge) {
        exchange(s, step.a, step.b);
    }
    if (step.kind == Step::merged) {
        s.toggle(2 * step.node + 1);
    }
}

} // namespace core
