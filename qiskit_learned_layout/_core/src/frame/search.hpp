// One whole search: through the rotations, and back to a permutation.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "fermions.hpp"
#include "rotations.hpp"
#include "schedule.hpp"
#include "undoing.hpp"

namespace core {

struct Outcome {
    bool is_complete = false; // false if the search gave up
    std::int64_t work = 0;
    std::vector<std::intptr_t> steps, ends;
    double gates = 0;
    int depth = 0;
};

template <int Words> std::vector<Pauli<Words>> rows_of(const std::vector<Pauli<Words>> &outputs) {
    std::vector<Pauli<Words>> rows;
    for (std::size_t i = 0; i < outputs.size(); ++i) {
        for (std::size_t j = 0; j < i; ++j) {
            require(outputs[i].anticommutes(outputs[j]) == (i / 2 == j / 2),
                    "the outputs must commute as the X and Z of qubits do");
        }
        rows.push_back(outputs[i]);
        if (i % 2 == 1) {
            rows.push_back(outputs[i] * outputs[i - 1]);
        }
    }
    return rows;
}

// The Pauli with bit x set for each first row of a qubit that is a factor, and z for each second.
// An X shows itself by anticommuting with the Z beside it, and a Majorana operator with itself.
template <int Words>
Pauli<Words> in_rows(const Pauli<Words> &pauli, const Frame<Words> &frame, bool as_fermions) {
    require(!pauli.anticommutes(frame.parity), "a rotation of fermions must keep their parity");
    Pauli<Words> factors;
    for (int q = 0; q < static_cast<int>(frame.clock.size()); ++q) {
        factors.x.toggle(q, pauli.anticommutes(frame.rows[3 * q + (as_fermions ? 0 : 1)]));
        factors.z.toggle(q, pauli.anticommutes(frame.rows[3 * q + (as_fermions ? 1 : 0)]));
    }
    return factors;
}

template <int Words>
Outcome search(std::vector<Pauli<Words>> rotations, const std::vector<Pauli<Words>> &outputs,
               Region<Words> &region, bool as_fermions, const FrameStyle &style) {
    const std::vector<Pauli<Words>> first_rows = rows_of(outputs);
    Frame<Words> start;
    start.rows = first_rows;
    start.clock.assign(region.size(), 0);
    if (as_fermions) {
        for (const Coupler &coupler : region.couplers()) {
            require(coupler.b == coupler.a + 1, "fermions need a line of sites in their order");
        }
        enter_modes(start);
    }
    for (Pauli<Words> &rotation : rotations) {
        rotation = in_rows(rotation, start, as_fermions);
    }

    Journal journal;
    Outlook<Words> outlook(region);
    Undoing<Words> undoing(region, outlook, journal, style);
    auto beam = RotationSearch<Words>(rotations, region, outlook, journal, style).run(start);
    if (as_fermions && !beam.empty()) {
        beam = {undoing.descend(beam)};
        sort_modes(beam[0], region, journal);
        leave_modes(beam[0], first_rows, journal);
    }
    const auto end = beam.empty() ? std::nullopt : undoing.run(beam);

    Outcome found{end.has_value(), outlook.work(), {}, {}, 0, 0};
    if (end) {
        std::vector<Move> steps = journal.steps_up_to(end->last_step);
        found.depth = compress(steps, region.size());
        for (const Move &step : steps) {
            found.steps.insert(found.steps.end(), {step.a, step.b, step.p, step.q});
        }
        for (std::size_t row = 0; row < end->rows.size(); row += 3) {
            found.ends.push_back(end->rows[row].support().lowest());
        }
        found.gates = end->gates;
    }
    return found;
}

} // namespace core
