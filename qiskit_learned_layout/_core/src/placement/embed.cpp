// One embedding, by backtracking. The wire with least choice for its failures so far goes next
// (dom/wdeg, by Boussemart, Hemery, Lecoutre and Sais), and the search restarts with ever more
// steps.
#include "searches.hpp"

namespace core::placement {
namespace {

class Embedder {
  public:
    Embedder(const Graph &wires, const Graph &chip, Flags allowed, Random random)
        : wires_(wires), chip_(chip), allowed_(std::move(allowed)), random_(random),
          qubit_of_(wires.size(), -1), wire_on_(chip.size(), -1), failures_(wires.size(), 1),
          turn_of_(wires.size()), options_(wires.size()) {
        for (int qubit = 0; qubit < chip.size(); ++qubit) {
            room_.push_back(chip.degree(qubit));
        }
        for (int wire = 0; wire < wires.size(); ++wire) {
            waiting_.push_back(wires.degree(wire));
        }
    }

    Embedded run(std::int64_t steps) {
        if (wires_.size() > chip_.size() || (chip_.bipartite() && !wires_.bipartite()) ||
            !narrow()) {
            return {{}, true};
        }
        plan();
        const int root = turns_[0].wire;
        Nodes starts;
        for (int qubit = 0; qubit < chip_.size(); ++qubit) {
            if (allowed(root, qubit)) {
                starts.push_back(qubit);
            }
        }
        for (std::int64_t share = 3 * wires_.size(); !starts.empty(); share += share / 2) {
            shuffle(starts, random_);
            Nodes unsettled;
            for (int start : starts) {
                if (steps <= 0) {
                    return {{}, false};
                }
                left_ = share;
                put(root, start);
                if (extend(1)) {
                    return {qubit_of_, true};
                }
                lift(root);
                steps -= share - left_;
                if (left_ <= 0) {
                    unsettled.push_back(start);
                    snug_ = !snug_;
                }
            }
            starts = unsettled;
        }
        return {{}, true};
    }

  private:
    std::uint8_t &allowed(int wire, int qubit) {
        return allowed_[static_cast<std::size_t>(wire) * chip_.size() + qubit];
    }

    // Whether the wire's neighbours from the `next` on can each have a neighbour of the qubit.
    // Past a few neighbours they may share one, since trying every way would take too long.
    bool seats(int wire, int qubit, int next, std::uint64_t taken) {
        if (next == wires_.degree(wire)) {
            return true;
        }
        const bool few = chip_.degree(qubit) <= 6;
        for (int seat = 0; seat < chip_.degree(qubit); ++seat) {
            const std::uint64_t bit = few ? 1ULL << seat : 0;
            if (!(taken & bit) &&
                allowed(wires_.leaving(wire)[next].head, chip_.leaving(qubit)[seat].head)) {
                if (seats(wire, qubit, next + 1, taken | bit)) {
                    return true;
                }
                if (!few) {
                    break;
                }
            }
        }
        return false;
    }

    // Strikes out each qubit round which a wire's neighbours have no room. False if none is left.
    bool narrow() {
        Nodes queue;
        Flags queued(wires_.size(), 1);
        for (int wire = 0; wire < wires_.size(); ++wire) {
            queue.push_back(wire);
        }
        for (int next = 0; next < count(queue); ++next) {
            check_interrupt();
            const int wire = queue[next];
            bool any = false, changed = false;
            for (int qubit = 0; qubit < chip_.size(); ++qubit) {
                if (allowed(wire, qubit)) {
                    const bool fits =
                        chip_.degree(qubit) >= wires_.degree(wire) && seats(wire, qubit, 0, 0);
                    (fits ? any : changed) = true;
                    allowed(wire, qubit) = fits;
                }
            }
            if (!any) {
                return false;
            }
            queued[wire] = 0;
            for (const Arc &arc : wires_.leaving(wire)) {
                if (changed && !std::exchange(queued[arc.head], 1)) {
                    queue.push_back(arc.head);
                }
            }
        }
        return true;
    }

    // A chain starts at an end, so that it can fill a corner.
    void plan() {
        for (const Nodes &part : wires_.parts()) {
            int root = busiest(wires_, part);
            if (wires_.degree(root) <= 2) {
                root = part.back();
            }
            for (Turn &turn : turns_from(wires_, root)) {
                turn_of_[turn.wire] = count(turns_);
                turns_.push_back(std::move(turn));
            }
            part_end_.resize(turns_.size(), count(turns_));
        }
    }

    void put(int wire, int qubit) {
        qubit_of_[wire] = qubit;
        wire_on_[qubit] = wire;
        tally(wire, qubit, -1);
    }
    void lift(int wire) {
        const int qubit = std::exchange(qubit_of_[wire], -1);
        wire_on_[qubit] = -1;
        tally(wire, qubit, 1);
    }
    void tally(int wire, int qubit, int change) {
        for (const Arc &arc : wires_.leaving(wire)) {
            waiting_[arc.head] += change;
        }
        for (const Arc &arc : chip_.leaving(qubit)) {
            room_[arc.head] += change;
        }
    }

    bool fits(int wire, int qubit) {
        if (wire_on_[qubit] >= 0 || !allowed(wire, qubit) || room_[qubit] < waiting_[wire]) {
            return false;
        }
        int joined = 0;
        for (const Arc &arc : chip_.leaving(qubit)) {
            if (const int other = wire_on_[arc.head]; other < 0) {
                continue;
            } else if (wires_.arc(wire, other) >= 0) {
                ++joined;
            } else if (room_[arc.head] <= waiting_[other]) {
                return false; // that wire needs this qubit for a neighbour of its own
            }
        }
        const Turn &turn = turns_[turn_of_[wire]];
        return joined + waiting_[wire] == wires_.degree(wire) &&
               (turn.anchor < 0 || qubit_of_[turn.anchor] < 0 ||
                chip_.distances(qubit_of_[turn.anchor])[qubit] <= turn.hops);
    }

    void list_options(int wire, Nodes &options) {
        options.clear();
        for (const Arc &link : wires_.leaving(wire)) {
            if (qubit_of_[link.head] >= 0) {
                for (const Arc &arc : chip_.leaving(qubit_of_[link.head])) {
                    if (fits(wire, arc.head)) {
                        options.push_back(arc.head);
                    }
                }
                return;
            }
        }
        left_ -= chip_.size() / 1024;
        for (int qubit = 0; qubit < chip_.size(); ++qubit) {
            if (fits(wire, qubit)) {
                options.push_back(qubit);
            }
        }
    }

    // Of the wires beside placed ones, the most pressed; with none, the first of the next part.
    int next_wire(int placed) {
        int chosen = turns_[placed].wire;
        double most = 0;
        for (int turn = part_end_[placed] - 1;; --turn) {
            const int wire = turns_[turn].wire;
            if (qubit_of_[wire] < 0 && waiting_[wire] < wires_.degree(wire)) {
                list_options(wire, options_[placed]);
                const int choice = count(options_[placed]);
                if (choice <= 1) {
                    return wire;
                }
                const double pressure = (waiting_[wire] ? failures_[wire] : 0.5) / choice;
                if (pressure >= most) {
                    most = pressure;
                    chosen = wire;
                }
            }
            if (turns_[turn].links.empty()) {
                return chosen;
            }
        }
    }

    bool extend(int placed) {
        if (placed == wires_.size()) {
            return true;
        }
        if (--left_ % 256 == 0) {
            check_interrupt();
        }
        const int wire = next_wire(placed);
        Nodes &options = options_[placed];
        list_options(wire, options);
        if (options.empty()) {
            ++failures_[wire];
            for (const Arc &arc : wires_.leaving(wire)) {
                ++failures_[arc.head];
            }
        }
        if (!snug_ || waiting_[wire] < wires_.degree(wire)) {
            shuffle(options, random_);
        }
        for (auto option = options.begin(); option != options.end() && left_ > 0; ++option) {
            if (snug_) { // Warnsdorff's rule: the qubit with fewest free neighbours
                std::iter_swap(option, std::min_element(option, options.end(), [&](int a, int b) {
                                   return room_[a] < room_[b];
                               }));
            }
            put(wire, *option);
            if (extend(placed + 1)) {
                return true;
            }
            lift(wire);
        }
        return false;
    }

    const Graph &wires_, &chip_;
    Flags allowed_;
    Random random_;
    Nodes qubit_of_, wire_on_;
    Nodes room_, waiting_; // free neighbours of each qubit, unplaced neighbours of each wire
    std::vector<double> failures_;
    std::vector<Turn> turns_;
    Nodes turn_of_, part_end_;
    std::vector<Nodes> options_; // at each depth
    std::int64_t left_ = 0;
    bool snug_ = true;
};

} // namespace

Embedded embed(const Graph &wires, const Graph &chip, Flags allowed, std::int64_t steps,
               Random random) {
    require(wires.size() > 0, "there is no wire to place");
    return Embedder(wires, chip, std::move(allowed), random).run(steps);
}

} // namespace core::placement
