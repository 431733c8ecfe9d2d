// What the gates ahead of a partial routing are expected to cost: their distances, each weighted by
// how few gates come before it and how few share its group.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "partial.hpp"
#include "search.hpp"

namespace core {

class Lookahead {
  public:
    Lookahead(const Circuit &circuit, const Couplers &couplers, const Settings &settings)
        : circuit_(circuit), couplers_(couplers), horizon_(settings.horizon) {
        for (int i = 0; i < settings.horizon; ++i) {
            by_rank_.push_back(i ? by_rank_.back() * settings.discount : settings.lookahead);
        }
        by_crowd_.push_back(1);
        for (int q = 0; q < circuit.qubits(); ++q) {
            for (const Circuit::Ahead &gate : circuit.ahead(q)) {
                while (static_cast<int>(by_crowd_.size()) <= gate.last - gate.first) {
                    const double size = static_cast<double>(by_crowd_.size());
                    by_crowd_.push_back(static_cast<float>(std::pow(size, -settings.crowding)));
                }
            }
        }
    }

    // The part of `ahead` that the gates of two qubits make up.
    float of_pair(const Partial &s, int u, int v) const {
        float sum = 0;
        for (int qubit : {u, v}) {
            const float *row = couplers_.distances(s.site[qubit]);
            look_ahead(s, qubit, [&](int partner, float w) {
                sum += partner == u ? 0 : w * (row[s.site[partner]] - 1);
            });
        }
        return sum;
    }

    // How `ahead` changes when the qubit on one site goes to another.
    float if_moved(const Partial &s, int from, int to) const {
        float sum = 0;
        if (s.occupant[from] >= 0) {
            const float *before = couplers_.distances(from), *after = couplers_.distances(to);
            look_ahead(s, s.occupant[from], [&](int partner, float w) {
                const int site = s.site[partner];
                sum += site == to ? 0 : w * (after[site] - before[site]);
            });
        }
        return sum;
    }

  private:
    // Calls visit(partner, weight) for the gates ahead of a qubit.
    template <typename Visit> void look_ahead(const Partial &s, int qubit, Visit visit) const {
        const std::vector<Circuit::Ahead> &gates = circuit_.ahead(qubit);
        const int done = s.gates_done[qubit], size = static_cast<int>(gates.size());
        for (int i = done < size ? gates[done].first : size; i < size; ++i) {
            const Circuit::Ahead &gate = gates[i];
            if (gate.first - done >= horizon_) {
                break;
            }
            const int theirs = s.gates_done[gate.partner];
            if (gate.partner_first - theirs < horizon_ &&
                !(gate.first < done && s.has_run(gate.node))) {
                visit(gate.partner,
                      std::min(weight(gate.first, gate.last, done),
                               weight(gate.partner_first, gate.partner_last, theirs)));
            }
        }
    }

    float weight(int first, int last, int done) const {
        const int from = std::max(first, done);
        return by_rank_[from - done] * by_crowd_[last - from];
    }

    const Circuit &circuit_;
    const Couplers &couplers_;
    int horizon_;
    std::vector<float> by_rank_, by_crowd_;
};

} // namespace core
