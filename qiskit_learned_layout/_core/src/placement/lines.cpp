// Long chains and rings, by annealing a self-avoiding line of qubits.
#include <cstdlib>
#include <set>

#include "searches.hpp"

namespace core::placement {
namespace {

class Line {
  public:
    Line(const Graph &chip, bool closed, Random &random)
        : chip_(chip), closed_(closed), random_(random), position_(chip.size(), -1),
          before_(chip.size(), -1) {}

    const Nodes &qubits() const { return qubits_; }
    int size() const { return count(qubits_); }

    void assign(const Nodes &qubits) {
        for (int qubit : qubits_) {
            position_[qubit] = -1;
        }
        qubits_ = qubits;
        index(0);
    }

    // Quicker than `assign`, for a line on the same chip.
    void copy(const Line &other) {
        qubits_ = other.qubits_;
        position_ = other.position_;
    }

    int position(int qubit) const { return position_[qubit]; }

    void reverse(int from = 0) {
        std::reverse(qubits_.begin() + from, qubits_.end());
        index(from);
    }

    void turn(int by) {
        std::rotate(qubits_.begin(), qubits_.begin() + by, qubits_.end());
        index(0);
    }

    void trim() {
        position_[qubits_.back()] = -1;
        qubits_.pop_back();
    }

    // A step from the end to a free neighbour, if it has one.
    bool grow() {
        const int next = beside_end([&](int at) { return at < 0; });
        if (next >= 0) {
            position_[next] = size();
            qubits_.push_back(next);
        }
        return next >= 0;
    }

    // Pósa's rotation: the end joins a qubit of the line, whose successor is the new end.
    bool rotate() {
        const int joined = beside_end([&](int at) { return at >= 0 && at < size() - 2; });
        if (joined >= 0) {
            reverse(position_[joined] + 1);
        }
        return joined >= 0;
    }

    // Replaces a stretch by a way through free qubits, if `agrees` with the new length.
    template <typename Agrees> bool detour(int goal, Agrees agrees) {
        find_way(qubits_[random_.below(size())]);
        if (way_.empty()) {
            return false;
        }
        if (position_[way_.front()] > position_[way_.back()]) {
            std::reverse(way_.begin(), way_.end());
        }
        const int from = position_[way_.front()], to = position_[way_.back()];
        const int outer = size() - (to - from + 1) + count(way_),
                  inner = to - from - 1 + count(way_);
        // A ring keeps whichever side leaves it nearer its goal.
        const bool inside =
            closed_ && (outer < 3 || std::abs(inner - goal) < std::abs(outer - goal));
        if (!agrees(inside ? inner : outer)) {
            return false;
        }
        if (inside) {
            way_.insert(way_.end(), qubits_.rend() - to, qubits_.rend() - from - 1);
        } else {
            way_.insert(way_.begin(), qubits_.begin(), qubits_.begin() + from);
            way_.insert(way_.end(), qubits_.begin() + to + 1, qubits_.end());
        }
        assign(way_);
        return true;
    }

  private:
    void index(int from) {
        for (int at = from; at < size(); ++at) {
            position_[qubits_[at]] = at;
        }
    }

    template <typename Suits> int beside_end(Suits suits) {
        int chosen = -1, seen = 0;
        for (const Arc &arc : chip_.leaving(qubits_.back())) {
            if (suits(position_[arc.head]) && random_.below(++seen) == 0) {
                chosen = arc.head;
            }
        }
        return chosen;
    }

    // Spreads at random from a qubit of the line through free ones, until it meets the line again.
    void find_way(int start) {
        way_.clear();
        reached_.assign(1, start);
        for (int next = 0; next < count(reached_) && way_.empty(); ++next) {
            std::swap(reached_[next], reached_[next + random_.below(count(reached_) - next)]);
            const int qubit = reached_[next];
            for (const Arc &arc : chip_.leaving(qubit)) {
                if (position_[arc.head] < 0) {
                    if (before_[arc.head] < 0) {
                        before_[arc.head] = qubit;
                        reached_.push_back(arc.head);
                    }
                } else if (const int gap = std::abs(position_[arc.head] - position_[start]);
                           (qubit == start ? gap > 1 && gap < size() - closed_ : gap > 0) &&
                           random_.below(3)) {
                    way_.push_back(arc.head);
                    for (int back = qubit; back >= 0; back = before_[back]) {
                        way_.push_back(back);
                    }
                    break;
                }
            }
        }
        for (int qubit : reached_) {
            before_[qubit] = -1;
        }
    }

    const Graph &chip_;
    const bool closed_;
    Random &random_;
    Nodes qubits_, position_, before_, reached_, way_;
};

// One random change, after which the line has its old length again. False if that fails.
bool perturb(Line &line, bool closed, Random &random) {
    const int length = line.size();
    const int move = random.below(8);
    if (closed && move == 0) {
        random.below(4) ? line.turn(random.below(length)) : line.reverse();
        return true;
    }
    if (closed || move < 3) {
        bool moved = false;
        for (int tries = 0; tries < 4 && !moved; ++tries) {
            moved = line.detour(length, [&](int size) { return 2 * size > length; });
        }
        if (!moved) {
            return false;
        }
    }
    if (closed) {
        for (int tries = 0; tries < 24 && line.size() != length; ++tries) {
            line.detour(length, [&](int size) {
                return std::abs(size - length) < std::abs(line.size() - length);
            });
        }
        return line.size() == length;
    }
    if (move == 3) {
        line.rotate();
    } else if (move > 3) {
        for (int cut = 1 + random.below(1 + random.below(std::min(length - 1, 12))); cut; --cut) {
            line.trim();
        }
        if (move > 4) { // what one end loses, the other gains
            line.reverse();
        }
    }
    while (line.size() > length) {
        line.trim();
    }
    for (int stuck = 0; line.size() < length && stuck < 4;) {
        if (!line.grow() && (++stuck, !line.rotate())) {
            line.reverse();
        }
    }
    return line.size() == length;
}

// Anneals a line toward a length, and shows `meet` each state until that returns true.
template <typename Meet>
void wander(const Graph &chip, int length, bool closed, int steps, Random &random, Meet meet) {
    Line line(chip, closed, random);
    const int round = 20 * std::min(length, chip.size());
    for (int step = 0; step < steps && chip.arcs(); ++step) {
        if (step % 256 == 0) {
            check_interrupt();
        }
        // Each round cools. Some start afresh, as does one that is caught on a small island.
        if (step % (6 * round) == 0 || (step % 64 == 0 && line.size() <= 2) ||
            (step % round == 0 && 2 * line.size() < length)) {
            const int arc = random.below(chip.arcs());
            line.assign({chip.tail(arc), chip.head(arc)});
        }
        // The best heat depends on the size of the chip's faces, so rounds take turns at three.
        const double hottest = (closed ? 5.0 : 3.0) / (1 << (step / round % 3));
        const double temperature = hottest * (1.1 - 1.0 * (step % round) / round);
        if (const int move = random.below(8); closed || move < 3) {
            line.detour(length, [&](int size) {
                const int rise = std::abs(size - length) - std::abs(line.size() - length);
                return accepts(rise, temperature, random);
            });
        } else if (move == 3) {
            line.reverse();
        } else if (move == 4) {
            while (line.size() > 2 && accepts(1, temperature, random)) {
                line.trim();
            }
            line.grow();
        } else {
            while (line.size() < length && line.grow()) {
            }
            line.rotate();
        }
        while (!closed && line.size() > length) {
            line.trim();
        }
        if (meet(line.qubits())) {
            return;
        }
    }
}

} // namespace

std::pair<Nodes, Nodes> nearest_lines(const Graph &chip, int length, bool closed, int steps,
                                      Random random) {
    require(length >= (closed ? 3 : 2), "a chain has at least two qubits, and a ring three");
    Nodes shorter, longer;
    auto meet = [&](const Nodes &qubits) {
        if (closed && (count(qubits) < 3 || chip.arc(qubits.front(), qubits.back()) < 0)) {
            return false;
        }
        if (count(qubits) > length) {
            if (longer.empty() || count(qubits) < count(longer)) {
                longer = qubits;
            }
        } else if (count(qubits) > count(shorter)) {
            shorter = qubits;
        }
        return count(shorter) == length;
    };
    wander(chip, length, closed, steps, random, meet);
    // A ring that nearly fills a grid can hardly move. A chain can, and its ends may meet.
    if (closed && count(shorter) < length) {
        wander(chip, length, false, steps / 4, random, meet);
    }
    return {shorter, longer};
}

std::vector<Scored> anneal_line(const Tables &tables, const Nodes &order, bool closed,
                                const Nodes &start, int steps, double heat, int keep,
                                Random random) {
    const int length = count(order);
    require(length >= 3 && length == tables.wires.size() && length == count(start),
            "the order and the start must list each of three or more wires");
    Nodes links;
    int linked = 0;
    for (int at = 0; at + !closed < length; ++at) {
        links.push_back(tables.wires.arc(order[at], order[(at + 1) % length]));
        linked += 2 * (links.back() >= 0);
        require(tables.chip.arc(start[at], start[(at + 1) % length]) >= 0, "the start is no line");
    }
    require(linked == tables.wires.arcs(), "an edge joins wires that are apart in the order");

    // Qubits that lie as they did cost what they did.
    std::vector<double> terms(length), new_terms(length);
    auto cost_of = [&](const Nodes &qubits, const Nodes &before) {
        double total = 0;
        for (int at = 0; at < length; ++at) {
            const int next = at + 1 < length ? at + 1 : 0;
            double term = terms[at];
            if (qubits[at] != before[at] || qubits[next] != before[next]) {
                term = tables.on_qubit(order[at], qubits[at]);
                if (at < count(links) && links[at] >= 0) {
                    term += tables.on_arc(links[at], tables.chip.arc(qubits[at], qubits[next]));
                }
            }
            total += new_terms[at] = term;
        }
        return total;
    };
    Line line(tables.chip, closed, random), forward = line, backward = line;
    line.assign(start);
    double current = cost_of(start, Nodes(length, -1));
    std::set<Scored> best;
    auto settle = [&] {
        terms.swap(new_terms);
        forward.copy(line);
        backward.copy(line);
        backward.reverse();
        if (static_cast<int>(best.size()) < keep || current < best.rbegin()->cost) {
            best.insert({current, line.qubits()});
            if (static_cast<int>(best.size()) > keep) {
                best.erase(std::prev(best.end()));
            }
        }
    };
    settle();
    for (int step = 0; step < steps; ++step) {
        if (step % 256 == 0) {
            check_interrupt();
        }
        line.copy(!closed && random.below(2) ? backward : forward);
        if (!perturb(line, closed, random)) {
            continue;
        }
        // A chain may lie either way, and the way that it lay is the likelier to be good.
        const Nodes &was = forward.qubits();
        const bool turned = line.position(was[length / 4]) > line.position(was[3 * length / 4]);
        if (!closed && turned == (random.below(32) > 0)) {
            line.reverse();
        }
        if (line.qubits() == was) {
            continue;
        }
        const double cost = cost_of(line.qubits(), was), left = 1 - 1.0 * step / steps;
        const double per_wire = std::abs(best.begin()->cost) / length;
        if (accepts(cost - current, per_wire * (0.02 + heat * left * left), random)) {
            current = cost;
            settle();
        }
    }
    std::vector<Scored> found;
    for (const Scored &entry : best) {
        found.push_back({entry.cost, Nodes(length)});
        for (int at = 0; at < length; ++at) {
            found.back().placement[order[at]] = entry.placement[at];
        }
    }
    return found;
}

} // namespace core::placement
