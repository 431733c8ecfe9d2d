// The cheapest chain or ring of each length, exactly, on a chip that is narrow in its numbering.
//
// Qubits are passed in order. All that the rest of the chip needs to know of those behind is how
// the couplers that cross the frontier are joined up through them, as in Knuth's Simpath.
#include <map>

#include "searches.hpp"

namespace core::placement {
namespace {

constexpr int WIDEST_FRONTIER = 7; // couplers; each one more triples the states
constexpr int MOST_CELLS = 60'000; // qubits times lengths
constexpr int LONGER_RINGS = 12;   // how far past the length to look for a ring
constexpr float NO_WAY = std::numeric_limits<float>::infinity();

// Each crossing coupler has a slot, from 1 up, and four bits of the state: 0 if it is unused, or
// else what is at the far end of its piece of the line, which is another slot or the line's END.
using State = std::uint64_t;
constexpr int END = 15, FINISHED = -1;

int far_end(State state, int slot) { return state >> (4 * slot) & 15; }

State with(State state, int slot, int end) {
    return slot == END ? state : (state & ~(State{15} << (4 * slot))) | State(end) << (4 * slot);
}

int ends_in(State state) {
    int ends = 0;
    for (; state; state >>= 4) {
        ends += (state & 15) == END;
    }
    return ends;
}

// A way for the line to leave a qubit.
struct Arm {
    int far_end, coupler; // the coupler is -1 unless it leads to a later qubit
};

struct Move {
    int from, to; // states, by their number in their layers
    bool uses_qubit;
    int couplers[2];
    float cost;
};

class Sweep {
  public:
    Sweep(const Graph &chip, const std::vector<double> &on_qubits,
          const std::vector<double> &on_couplers, bool closed, int lengths)
        : chip_(chip), on_qubits_(on_qubits), on_couplers_(on_couplers), closed_(closed),
          lengths_(lengths), slot_of_(chip.arcs() / 2), moves_(chip.size()),
          costs_(chip.size() + 1), best_(lengths + 1, {NO_WAY, 0, 0}) {
        costs_[0] = {0};
        for (int qubit = 0; qubit < chip.size(); ++qubit) {
            check_interrupt();
            list_moves(qubit);
            add_up(qubit);
        }
    }

    // The cheapest line of that length; empty if there is none.
    Nodes line(int length) const {
        if (best_[length].cost == NO_WAY) {
            return {};
        }
        Nodes ends;
        const Move *move = &moves_[best_[length].qubit][best_[length].move];
        for (int qubit = best_[length].qubit; (length -= move->uses_qubit) > 0;) {
            const int state = move->from;
            float least = NO_WAY;
            --qubit;
            for (const Move &earlier : moves_[qubit]) {
                const int before = length - earlier.uses_qubit;
                if (earlier.to == state && before >= 0 && before < row_size(qubit)) {
                    if (const float cost = row(qubit, earlier.from)[before] + earlier.cost;
                        cost < least) {
                        least = cost;
                        move = &earlier;
                    }
                }
            }
            for (int coupler : move->couplers) {
                if (coupler >= 0) {
                    ends.insert(ends.end(), {chip_.tail(2 * coupler), chip_.head(2 * coupler)});
                }
            }
        }
        return walk(Graph(chip_.size(), ends));
    }

  private:
    struct Finish {
        float cost;
        int qubit, move;
    };

    // Before each qubit, each state has a row: its least cost by the number of qubits used.
    int row_size(int qubit) const { return std::min(qubit, lengths_) + 1; }
    const float *row(int qubit, int state) const { return &costs_[qubit][state * row_size(qubit)]; }

    static Nodes walk(const Graph &line) {
        int qubit = line.tail(0);
        for (int arc = 0; arc < line.arcs(); ++arc) {
            qubit = line.degree(line.tail(arc)) == 1 ? line.tail(arc) : qubit;
        }
        Nodes qubits;
        for (int last = -1; qubit >= 0 && (qubits.empty() || qubit != qubits[0]);) {
            qubits.push_back(qubit);
            int next = -1;
            for (const Arc &arc : line.leaving(qubit)) {
                next = arc.head == last ? next : arc.head;
            }
            last = std::exchange(qubit, next);
        }
        return qubits;
    }

    void list_moves(int qubit) {
        Nodes arriving;
        std::vector<Arm> onward;
        for (const Arc &arc : chip_.leaving(qubit)) {
            int &slot = slot_of_[arc.index / 2];
            if (arc.head < qubit) {
                arriving.push_back(slot);
            } else {
                for (slot = 1; far_end(slots_in_use_, slot); ++slot) {
                }
                slots_in_use_ = with(slots_in_use_, slot, 1);
                onward.push_back({slot, arc.index / 2});
            }
        }
        if (!closed_) {
            onward.push_back({END, -1});
        }
        std::map<State, int> numbers;
        std::vector<State> next_states;
        auto number = [&](State state) {
            const auto [entry, is_new] = numbers.try_emplace(state, count(next_states));
            if (is_new) {
                next_states.push_back(state);
            }
            return entry->second;
        };
        std::vector<Arm> arms;
        for (int from = 0; from < count(states_); ++from) {
            State rest = states_[from];
            arms.clear();
            for (int slot : arriving) {
                if (far_end(states_[from], slot)) {
                    arms.push_back({far_end(states_[from], slot), -1});
                    rest = with(rest, slot, 0);
                }
            }
            auto join = [&](const Arm &a, const Arm &b) {
                Move move{from, FINISHED, true, {a.coupler, b.coupler}, 0};
                double cost = on_qubits_[qubit];
                for (int coupler : move.couplers) {
                    cost += coupler < 0 ? 0 : on_couplers_[coupler];
                }
                move.cost = static_cast<float>(std::clamp(cost, -1e30, 1e30));
                const bool loops =
                    std::find(arriving.begin(), arriving.end(), a.far_end) != arriving.end();
                if (loops || (a.far_end == END && b.far_end == END)) {
                    if (rest == 0 && loops == closed_) {
                        moves_[qubit].push_back(move);
                    }
                    return;
                }
                const State state = with(with(rest, a.far_end, b.far_end), b.far_end, a.far_end);
                if (ends_in(state) <= 2) {
                    move.to = number(state);
                    moves_[qubit].push_back(move);
                }
            };
            if (arms.empty()) {
                moves_[qubit].push_back({from, number(rest), false, {-1, -1}, 0});
            } else if (count(arms) == 2) {
                join(arms[0], arms[1]);
            }
            for (int first = 0; first < count(onward) && count(arms) < 2; ++first) {
                if (!arms.empty()) {
                    join(arms[0], onward[first]);
                }
                for (int second = 0; second < first && arms.empty(); ++second) {
                    join(onward[first], onward[second]);
                }
            }
        }
        for (int slot : arriving) {
            slots_in_use_ = with(slots_in_use_, slot, 0);
        }
        states_ = std::move(next_states);
    }

    void add_up(int qubit) {
        costs_[qubit + 1].assign(states_.size() * row_size(qubit + 1), NO_WAY);
        for (int index = 0; index < count(moves_[qubit]); ++index) {
            const Move move = moves_[qubit][index];
            const float *before = row(qubit, move.from);
            const int size = std::min(row_size(qubit), lengths_ + !move.uses_qubit);
            if (move.to == FINISHED) {
                for (int used = 0; used < size; ++used) {
                    if (before[used] + move.cost < best_[used + 1].cost) {
                        best_[used + 1] = {before[used] + move.cost, qubit, index};
                    }
                }
                continue;
            }
            float *after = &costs_[qubit + 1][move.to * row_size(qubit + 1) + move.uses_qubit];
            for (int used = 0; used < size; ++used) {
                after[used] = std::min(after[used], before[used] + move.cost);
            }
        }
    }

    const Graph &chip_;
    const std::vector<double> &on_qubits_, &on_couplers_;
    const bool closed_;
    const int lengths_;
    Nodes slot_of_; // by coupler
    State slots_in_use_ = 0;
    std::vector<State> states_{0};
    std::vector<std::vector<Move>> moves_;
    std::vector<std::vector<float>> costs_;
    std::vector<Finish> best_; // by length
};

bool is_narrow(const Graph &chip) {
    int frontier = 0;
    for (int qubit = 0; qubit < chip.size(); ++qubit) {
        for (const Arc &arc : chip.leaving(qubit)) {
            frontier += arc.head > qubit ? 1 : -1;
        }
        if (frontier > WIDEST_FRONTIER) {
            return false;
        }
    }
    return true;
}

} // namespace

std::optional<std::pair<Nodes, Nodes>> cheapest_lines(const Graph &chip,
                                                      const std::vector<double> &on_qubits,
                                                      const std::vector<double> &on_couplers,
                                                      int length, bool closed) {
    require(length >= (closed ? 3 : 2), "a chain has at least two qubits, and a ring three");
    length = std::min(length, chip.size());
    const int lengths = length + closed * LONGER_RINGS;
    if (std::int64_t{lengths} * chip.size() > MOST_CELLS || !is_narrow(chip)) {
        return std::nullopt;
    }
    const Sweep sweep(chip, on_qubits, on_couplers, closed, lengths);
    Nodes shorter, longer;
    for (int size = length; size > 0 && shorter.empty(); --size) {
        shorter = sweep.line(size);
    }
    for (int size = length + 1; size <= lengths && longer.empty() && count(shorter) < length;
         ++size) {
        longer = sweep.line(size);
    }
    return std::pair(shorter, longer);
}

} // namespace core::placement
