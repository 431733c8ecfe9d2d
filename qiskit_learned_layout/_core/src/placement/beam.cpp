// Beam search for the placements of least cost on the whole chip.
//
// Wires are placed one at a time along a spanning forest. Partial placements are compared with a
// bound on the cost of the rest, which dynamic programming finds by letting wires share a qubit,
// though not with their grandparent. If the beam never overflows, it has seen every placement.
#include <tuple>

#include "searches.hpp"

namespace core::placement {
namespace {

constexpr int UNMERGED = 10;

class Beam {
  public:
    Beam(const Tables &tables, int width, bool from_ends)
        : tables_(tables), chip_(tables.chip), width_(width), turn_of_(tables.wires.size()),
          words_((chip_.size() + 63) / 64) {
        for (int arc = 0; arc < chip_.arcs(); ++arc) {
            qubit_at_.push_back(chip_.head(arc));
        }
        for (int qubit = 0; qubit < chip_.size(); ++qubit) {
            qubit_at_.push_back(qubit);
        }
        plan(from_ends);
        find_bounds();
    }

    Found run(int keep) {
        taken_.assign(words_, 0);
        kept_ = {{0, 0, 0, 0}};
        for (int turn = 0; turn < count(turns_) && !kept_.empty(); ++turn) {
            check_interrupt();
            steps_.clear();
            cutoff_ = NEVER;
            turns_[turn].links.empty() ? start_part(turn) : extend_part(turn);
            if ((!complete_ || count(steps_) > width_) && worth_merging(turn)) {
                merge_alike();
            }
            narrow(width_);
            advance(turn);
        }
        keep_least(kept_, keep);
        Found found{{}, complete_};
        for (const Step &step : kept_) {
            Nodes placement(turns_.size());
            for (int turn = 0; turn < count(turns_); ++turn) {
                placement[turns_[turn].wire] =
                    qubit_at_[arrivals_[step.row * turns_.size() + turn]];
            }
            found.placements.push_back({step.cost, std::move(placement)});
        }
        return found;
    }

  private:
    // A wire's *arrival* is the arc from its parent's qubit. For the first wire of a part it is a
    // stand-in, numbered after the arcs.
    struct Step {
        double cost; // so far, and the bound on the rest of the part
        int row, arrival;
        std::uint64_t choices; // a hash of all that the rest depends on
        bool operator<(const Step &other) const {
            return std::tie(cost, row, arrival) < std::tie(other.cost, other.row, other.arrival);
        }
    };

    bool suits(int wire, int qubit) const {
        return chip_.degree(qubit) >= tables_.wires.degree(wire) &&
               tables_.on_qubit(wire, qubit) < NEVER;
    }

    // Each part starts from the wire with least choice, or from the one farthest from that.
    void plan(bool from_ends) {
        const Graph &wires = tables_.wires;
        std::vector<std::pair<int, double>> choice(wires.size()); // qubits, and minus the stakes
        for (int wire = 0; wire < wires.size(); ++wire) {
            for (int qubit = 0; qubit < chip_.size(); ++qubit) {
                if (suits(wire, qubit)) {
                    ++choice[wire].first;
                    choice[wire].second -= tables_.on_qubit(wire, qubit);
                }
            }
        }
        auto sooner = [&](int a, int b) { return choice[a] < choice[b]; };
        std::vector<Nodes> parts = wires.parts();
        for (Nodes &part : parts) {
            std::iter_swap(part.begin(), std::min_element(part.begin(), part.end(), sooner));
        }
        std::stable_sort(parts.begin(), parts.end(), [&](const Nodes &a, const Nodes &b) {
            const bool a_tied = 8 * choice[a[0]].first < chip_.size(),
                       b_tied = 8 * choice[b[0]].first < chip_.size();
            return std::tuple(!a_tied, b.size(), choice[a[0]]) <
                   std::tuple(!b_tied, a.size(), choice[b[0]]);
        });
        for (const Nodes &part : parts) {
            const int root = from_ends ? turns_from(wires, part[0]).back().wire : part[0];
            for (Turn &turn : turns_from(wires, root)) {
                turn_of_[turn.wire] = count(turns_);
                last_link_.push_back(0);
                for (const Arc &link : turn.links) {
                    last_link_[turn_of_[link.head]] = count(turns_);
                }
                turns_.push_back(std::move(turn));
            }
        }
    }

    // The two least costs of a turn's subtree on leaving a qubit, and the arc of the least.
    struct Onward {
        double least = NEVER, second = NEVER;
        int arc = -1;
        double after(int arrival) const { return arc == (arrival ^ 1) ? second : least; }
    };

    Onward onward(int turn, int qubit) const {
        Onward best;
        for (const Arc &arc : chip_.leaving(qubit)) {
            if (const double cost = to_go_[turn][arc.index]; cost < best.least) {
                best = {cost, best.least, arc.index};
            } else {
                best.second = std::min(best.second, cost);
            }
        }
        return best;
    }

    void find_bounds() {
        to_go_.assign(turns_.size(), std::vector<double>(qubit_at_.size(), NEVER));
        for (int turn = 0; turn < count(turns_); ++turn) {
            const auto &[wire, links, anchor, hops] = turns_[turn];
            for (int qubit = 0; qubit < chip_.size(); ++qubit) {
                if (!suits(wire, qubit)) {
                    continue;
                }
                const double cost = tables_.on_qubit(wire, qubit);
                if (links.empty()) {
                    to_go_[turn][chip_.arcs() + qubit] = cost;
                    continue;
                }
                for (const Arc &arc : chip_.leaving(qubit)) {
                    to_go_[turn][arc.index ^ 1] = cost + tables_.on_arc(links[0].index, arc.index);
                }
            }
        }
        for (int turn = count(turns_) - 1; turn >= 0; --turn) {
            check_interrupt();
            if (turns_[turn].links.empty()) {
                continue;
            }
            const int parent = turns_[turn].links[0].head;
            std::vector<double> &of_parent = to_go_[turn_of_[parent]];
            for (int qubit = 0; qubit < chip_.size(); ++qubit) {
                if (suits(parent, qubit)) {
                    const Onward best = onward(turn, qubit);
                    of_parent[chip_.arcs() + qubit] += best.least;
                    for (const Arc &arc : chip_.leaving(qubit)) {
                        of_parent[arc.index ^ 1] += best.after(arc.index ^ 1);
                    }
                }
            }
        }
    }

    bool is_taken(int row, int qubit) const {
        return taken_[row * words_ + qubit / 64] >> (qubit % 64) & 1;
    }

    void offer(double cost, int row, int arrival, std::uint64_t choices) {
        if (cost < cutoff_) {
            steps_.push_back({cost, row, arrival, choices});
            if (count(steps_) / 4 > width_) {
                narrow(2 * width_);
            }
        }
    }

    void narrow(int most) {
        if (count(steps_) > most) {
            // The survivors keep their order, which the standard libraries would not agree on.
            spare_ = steps_;
            std::nth_element(spare_.begin(), spare_.begin() + most, spare_.end());
            const Step first_out = spare_[most];
            auto is_out = [&](const Step &step) { return !(step < first_out); };
            steps_.erase(std::remove_if(steps_.begin(), steps_.end(), is_out), steps_.end());
            cutoff_ = first_out.cost;
            complete_ = false;
        }
    }

    // Merging costs the list some of its variety, so the last wires, and small parts, are spared.
    bool worth_merging(int turn) const {
        const int left = count(turns_) - 1 - turn;
        return left > UNMERGED || (left > 0 && turns_[turn + 1].links.empty());
    }

    // Of partial placements that leave the same choices, the cheapest stands for all.
    void merge_alike() {
        std::size_t slots = 2;
        while (slots < 2 * steps_.size()) {
            slots *= 2;
        }
        Nodes index_in(slots, -1);
        int kept = 0;
        for (const Step step : steps_) {
            std::size_t slot = step.choices & (slots - 1);
            while (index_in[slot] >= 0 && steps_[index_in[slot]].choices != step.choices) {
                slot = (slot + 1) & (slots - 1);
            }
            if (index_in[slot] < 0) {
                steps_[index_in[slot] = kept++] = step;
            } else {
                steps_[index_in[slot]] = std::min(steps_[index_in[slot]], step);
            }
        }
        steps_.resize(kept);
        complete_ = false;
    }

    // A wire's share of a hash: its qubit, and its name for as long as it awaits a neighbour.
    std::uint64_t mark(int turn, int qubit, int now) const {
        const std::uint64_t name = last_link_[turn] > now ? turn + 1 : 0;
        return Random::mix(name * FAR + qubit + 1);
    }

    void start_part(int turn) {
        std::vector<std::pair<double, int>> starts;
        for (int arrival = chip_.arcs(); arrival < count(qubit_at_); ++arrival) {
            if (to_go_[turn][arrival] < NEVER) {
                starts.emplace_back(to_go_[turn][arrival], arrival);
            }
        }
        std::sort(starts.begin(), starts.end());
        for (int row = 0; row < count(kept_); ++row) {
            for (const auto &[cost, arrival] : starts) {
                if (kept_[row].cost + cost >= cutoff_) {
                    break;
                }
                if (!is_taken(row, qubit_at_[arrival])) {
                    offer(kept_[row].cost + cost, row, arrival,
                          kept_[row].choices ^ mark(turn, qubit_at_[arrival], turn));
                }
            }
        }
    }

    void extend_part(int turn) {
        const auto &[wire, links, anchor, hops] = turns_[turn];
        for (int row = 0; row < count(kept_); ++row) {
            const int *arrivals = &arrivals_[static_cast<std::size_t>(row) * turn];
            const int origin = arrivals[turn_of_[links[0].head]];
            const double before = kept_[row].cost - onward(turn, qubit_at_[origin]).after(origin);
            std::uint64_t choices = kept_[row].choices;
            for (const Arc &link : links) {
                const int other = turn_of_[link.head], qubit = qubit_at_[arrivals[other]];
                choices ^= mark(other, qubit, turn - 1) ^ mark(other, qubit, turn);
            }
            const Nodes *to_anchor =
                anchor < 0 ? nullptr : &chip_.distances(qubit_at_[arrivals[turn_of_[anchor]]]);
            for (const Arc &arc : chip_.leaving(qubit_at_[origin])) {
                if (is_taken(row, arc.head) || (to_anchor && (*to_anchor)[arc.head] > hops)) {
                    continue;
                }
                double cost = before + to_go_[turn][arc.index];
                for (auto link = links.begin() + 1; link != links.end(); ++link) {
                    const int joint =
                        chip_.arc(arc.head, qubit_at_[arrivals[turn_of_[link->head]]]);
                    cost += joint < 0 ? NEVER : tables_.on_arc(link->index, joint);
                }
                offer(cost, row, arc.index, choices ^ mark(turn, arc.head, turn));
            }
        }
    }

    void advance(std::size_t turn) {
        next_arrivals_.resize(steps_.size() * (turn + 1));
        next_taken_.resize(steps_.size() * words_);
        for (int row = 0; row < count(steps_); ++row) {
            Step &step = steps_[row];
            const int qubit = qubit_at_[step.arrival];
            *std::copy_n(arrivals_.begin() + step.row * turn, turn,
                         next_arrivals_.begin() + row * (turn + 1)) = step.arrival;
            std::copy_n(&taken_[step.row * words_], words_, &next_taken_[row * words_]);
            next_taken_[row * words_ + qubit / 64] |= 1ULL << (qubit % 64);
            step.row = row;
        }
        arrivals_.swap(next_arrivals_);
        taken_.swap(next_taken_);
        kept_.swap(steps_);
    }

    const Tables &tables_;
    const Graph &chip_;
    const int width_;
    std::vector<Turn> turns_;
    Nodes turn_of_, qubit_at_;               // by wire, by arrival
    Nodes last_link_;                        // by turn: that of its last neighbour
    std::vector<std::vector<double>> to_go_; // the least cost of a turn's subtree, by arrival
    const std::size_t words_;
    // A row for each partial placement: its arrivals so far, and a bit for each qubit.
    Nodes arrivals_, next_arrivals_;
    std::vector<std::uint64_t> taken_, next_taken_;
    std::vector<Step> kept_, steps_, spare_;
    double cutoff_ = NEVER;
    bool complete_ = true;
};

} // namespace

Found beam_search(const Tables &tables, int width, int keep, bool from_ends) {
    require(width > 0 && width < FAR && keep > 0, "the beam or the list is empty, or too wide");
    return Beam(tables, width, from_ends).run(keep);
}

} // namespace core::placement
