// A Clifford frame that is under way, and the steps that have led to it.
#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "modes.hpp"
#include "pair_cliffords.hpp"
#include "region.hpp"

namespace core {

// The steps of all frames, as a tree. A step is a move, or with a = -1 the run of rotation b,
// which is then letter q on site p.
class Journal {
  public:
    int add(int before, const Move &step) {
        entries_.push_back({step, before});
        return static_cast<int>(entries_.size()) - 1;
    }
    std::vector<Move> steps_up_to(int last) const {
        std::vector<Move> steps;
        for (; last >= 0; last = entries_[last].second) {
            steps.push_back(entries_[last].first);
        }
        std::reverse(steps.begin(), steps.end());
        return steps;
    }

  private:
    std::vector<std::pair<Move, int>> entries_;
};

template <int Words> struct Frame {
    struct Rotation {
        Pauli<Words> pauli;
        int index;
        int blockers; // earlier ones that anticommute with it, and have yet to run
        bool is_due;  // whether it is among those that the search now works towards
    };

    // What X, Z and Y of each qubit now are, three rows a qubit. Here "qubit" means one of the
    // circuit's output, so the frame is a permutation once every row is on one site.
    std::vector<Pauli<Words>> rows;
    Pauli<Words> parity;          // the identity, unless the qubits stand for fermions
    std::vector<Rotation> window; // the next rotations, in order
    std::vector<int> clock;       // per site
    int entered = 0, done = 0;    // rotations that have come into the window, and that have run
    Sites<Words> untidy;          // where a move was made, and one that pays may yet follow
    int depth = 0, last_step = -1;
    double gates = 0; // each times its coupler's cost
    double value = 0; // by which a search compares frames; lower is better
    int nearest = 0;  // the fewest moves that gather a rotation which is due

    void make(const Move &move, float cost, Journal &journal) {
        for (Pauli<Words> &row : rows) {
            row.apply(move);
        }
        parity.apply(move);
        for (Rotation &rotation : window) {
            rotation.pauli.apply(move);
        }
        clock[move.a] = clock[move.b] = std::max(clock[move.a], clock[move.b]) + 1;
        depth = std::max(depth, clock[move.a]);
        gates += cost;
        untidy = untidy | Sites<Words>::only(move.a) | Sites<Words>::only(move.b);
        last_step = journal.add(last_step, move);
    }

    void make(const PairClifford &clifford, const Coupler &coupler, Journal &journal) {
        for (const Move &move : clifford.moves) {
            make({coupler.a, coupler.b, move.p, move.q}, coupler.cost, journal);
        }
    }

    Modes<Words> modes(const Pauli<Words> &pauli) const { return {pauli, parity}; }

    // Equal for frames that differ by one-qubit gates alone.
    std::uint64_t hash() const {
        std::uint64_t sum = static_cast<std::uint64_t>(done);
        for (const Pauli<Words> &row : rows) {
            sum = modes(row).support.hash(sum);
        }
        return sum;
    }

    // The depth counts twice: as the end of the circuit, and as the time up to which each site is
    // taken. Without the second, only moves on the longest path would cost any.
    int time_spent() const {
        int sum = depth * static_cast<int>(clock.size());
        for (int time : clock) {
            sum += time;
        }
        return sum;
    }
    int time_added(const Coupler &coupler, int length) const {
        const int a = clock[coupler.a], b = clock[coupler.b], end = std::max(a, b) + length;
        return std::max(end - depth, 0) * static_cast<int>(clock.size()) + 2 * end - a - b;
    }
};

// Brings `pauli`, which is part of the frame, onto one site by the moves of a Steiner tree. The
// searches fall back on this where no single move seems to help, so that they always end.
//
// With a `root`, it goes there and leaves the letter `kept` on that site as it is. The `settled`
// sites each hold a whole qubit, so they are swapped aside.
template <int Words>
void gather(Frame<Words> &frame, const Pauli<Words> &pauli, Region<Words> &region, Journal &journal,
            Sites<Words> settled = {}, int root = -1, int kept = 0) {
    const auto make = [&](int a, int b, int p, int q) {
        frame.make({a, b, p, q}, region.cost(a, b), journal);
    };
    const auto other_than = [](int letter) { return letter == 1 ? 2 : 1; };
    Sites<Words> unvisited = region.tree(pauli.support());
    root = root < 0 ? pauli.support().lowest() : root;
    unvisited.toggle(root);
    std::vector<std::pair<int, int>> branches{{root, root}}; // each site with its parent
    for (std::size_t i = 0; i < branches.size(); ++i) {
        const int parent = branches[i].first;
        (region.neighbours(parent) & unvisited).for_each([&](int site) {
            branches.push_back({site, parent});
            unvisited.toggle(site);
        });
    }
    for (std::size_t i = branches.size() - 1; i > 0; --i) {
        const auto [site, parent] = branches[i];
        if (pauli.letter(site) == 0) {
            continue;
        }
        if (settled.has(parent)) {
            make(site, parent, 2, 1);
            make(site, parent, 1, 2);
            make(site, parent, 2, 1);
            settled = settled ^ Sites<Words>::only(site) ^ Sites<Words>::only(parent);
            continue;
        }
        if (pauli.letter(parent) == 0) {
            make(site, parent, other_than(pauli.letter(site)), 1);
        }
        const bool keeps = parent == root && kept != 0;
        make(site, parent, pauli.letter(site), keeps ? kept : other_than(pauli.letter(parent)));
    }
}

} // namespace core
