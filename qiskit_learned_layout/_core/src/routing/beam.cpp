// All partial routings in the beam have run the same number of gates. They compare by what they
// have spent on swaps, bridges and depth, plus the distances in the gates ahead.
//
// A gate runs as soon as its qubits are adjacent, with or without a swap merged in. It need not
// wait for a later swap of that pair: while all that follows it commutes with it, the swap can
// still take it in.
#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "../common.hpp"
#include "history.hpp"
#include "lookahead.hpp"
#include "partial.hpp"
#include "search.hpp"

namespace core {

namespace {

// Up to this distance every way of meeting is tried. From further off, the best step is taken.
constexpr float exhaustive_distance = 3.5f;
constexpr float detour = 0.5f; // by which a path may be longer than the shortest, at each step

struct Child {
    double value;
    Tally tally;
    int parent, gate, first_move, last_move;
};

class Beam {
  public:
    Beam(const Circuit &circuit, const Couplers &couplers, const Settings &settings)
        : circuit_(circuit), couplers_(couplers), settings_(settings),
          lookahead_(circuit, couplers, settings) {}

    std::vector<Step> search(const std::vector<int> &layout) {
        std::vector<Partial> beam{first_partial(layout)}, next;
        int size = 1;
        for (int round = 0; round < circuit_.gates(); ++round) {
            children_.clear();
            moves_.clear();
            for (parent_ = 0; parent_ < size; ++parent_) {
                if (++expanded_ % 256 == 0) {
                    check_interrupt();
                }
                expand(beam[parent_]);
            }
            size = advance(beam, size, next);
            std::swap(beam, next);
        }
        return history_.steps(beam[0]);
    }

  private:
    Partial first_partial(const std::vector<int> &layout) {
        const std::vector<int> occupants = circuit_.occupants(layout, couplers_);
        Partial s;
        s.site.assign(layout.begin(), layout.end());
        s.occupant.assign(occupants.begin(), occupants.end());
        s.clock.assign(couplers_.size(), 0);
        s.done.assign(circuit_.order().wires(), 0);
        s.gates_done.assign(layout.size(), 0);
        s.last.assign(layout.size(), -1);
        s.flags.assign(circuit_.size() / 32 + 1, 0);
        for (int node : circuit_.order().ready_at_first()) {
            (circuit_.is_gate(node) ? s.front : fences_).push_back(node);
        }
        run_fences(s);
        return s;
    }

    // While the gate in hand is being routed it is counted as done, though it has touched nothing.
    bool untouched(const Partial &s, int qubit) const {
        return qubit < 0 || s.gates_done[qubit] == (qubit == u_ || qubit == v_ ? 1 : 0);
    }

    // A gate of this pair that nothing has yet had to wait for, or -1.
    int mergeable(const Partial &s, int u, int v) const {
        if (u < 0 || v < 0 || s.last[u] < 0 || s.last[v] < 0 || !circuit_.is_gate(s.last[u]) ||
            !circuit_.is_gate(s.last[v])) {
            return -1;
        }
        const Order &order = circuit_.order();
        const Order::Place &group = order.place(s.last[u], u);
        for (int i = group.first; i < group.last; ++i) {
            const int node = order.on_wire(u)[i];
            if (circuit_.qubit(node, 0) + circuit_.qubit(node, 1) == u + v && s.has_run(node) &&
                !s.has_merged(node) && node != gate_ &&
                order.place(node, v).first == order.place(s.last[v], v).first) {
                return node;
            }
        }
        return -1;
    }

    void count_exchange(const Partial &s, int a, int b, Tally &tally) const {
        tally.ahead += lookahead_.if_moved(s, a, b) + lookahead_.if_moved(s, b, a);
        for (int qubit : {s.occupant[a], s.occupant[b]}) {
            if (qubit >= 0) {
                tally.hash ^= key(qubit, a) ^ key(qubit, b);
            }
        }
    }

    std::uint64_t key(int qubit, int site) const {
        const auto pair = static_cast<std::uint64_t>(qubit) << 32 | static_cast<unsigned>(site);
        return Random::mix(pair + settings_.seed * 0x9e3779b97f4a7c15ULL + 1);
    }

    // The clock after `gates` on two sites. Only a qubit that is under way minds waiting.
    int occupy(const Partial &s, int a, int b, int gates, Tally &tally) const {
        const int start = std::max(s.clock[a], s.clock[b]);
        for (int site : {a, b}) {
            if (!untouched(s, s.occupant[site])) {
                tally.spent += settings_.waiting * (start - s.clock[site]);
            }
        }
        return start + gates;
    }

    Move priced_swap(const Partial &s, int a, int b, Tally &tally) const {
        const int u = s.occupant[a], v = s.occupant[b];
        count_exchange(s, a, b, tally);
        if (settings_.free_start && untouched(s, u) && untouched(s, v)) {
            return {{Step::relabel, -1, a, b}, s.clock[a], s.clock[b]};
        }
        Step step{Step::swap, -1, a, b};
        int gates = circuit_.swap_price();
        if (const int node = mergeable(s, u, v); node >= 0) {
            const Price &price = circuit_.price(node);
            if (price.with_swap - price.alone < gates) {
                gates = price.with_swap - price.alone;
                step = {Step::merged, node, a, b};
            }
        }
        tally.spent += gates * couplers_.cost(a, b);
        const int clock = occupy(s, a, b, gates, tally);
        return {step, clock, clock};
    }

    template <typename Then> void after(Partial &s, Move move, Then then) {
        trail_.push_back(move);
        flip(s, move);
        then();
        flip(s, move);
        trail_.pop_back();
    }

    double value(const Tally &tally) const {
        return tally.spent + tally.ahead + settings_.depth * tally.depth;
    }

    void offer(Tally tally, int finish) {
        tally.depth = std::max(tally.depth, finish + circuit_.time_after(gate_));
        const int first = static_cast<int>(moves_.size());
        moves_.insert(moves_.end(), trail_.begin(), trail_.end());
        const double jitter = static_cast<double>(tally.hash >> 54) * 1e-6;
        children_.push_back(
            {value(tally) + jitter, tally, parent_, gate_, first, static_cast<int>(moves_.size())});
    }

    void offer_with(const Move &move, const Tally &tally) {
        trail_.push_back(move);
        offer(tally, move.clock_a);
        trail_.pop_back();
    }

    void run_gate(const Partial &s, Tally tally) {
        const int a = s.site[u_], b = s.site[v_];
        const Price &price = circuit_.price(gate_);
        const bool first = untouched(s, u_) && untouched(s, v_);
        const float cost = couplers_.distance(a, b);
        tally.spent += price.alone * (cost - 1);
        const int clock = occupy(s, a, b, price.alone, tally);
        offer_with({{Step::run, gate_, a, b}, clock, clock}, tally);
        // Polishing turns a swap of two untouched qubits into another start.
        const int extra = first && settings_.free_start ? 0 : price.with_swap - price.alone;
        if (extra < circuit_.swap_price()) {
            count_exchange(s, a, b, tally);
            tally.spent += extra * cost;
            offer_with({{Step::merged, gate_, a, b}, clock + extra, clock + extra}, tally);
        }
    }

    // Calls visit(site) for each next site on a short way.
    template <typename Visit> void toward(int from, int to, Visit visit) const {
        const float *row = couplers_.distances(to);
        for (const Couplers::Link &link : couplers_.links(from)) {
            if (link.site != to && link.cost + row[link.site] <= row[from] + detour) {
                visit(link.site);
            }
        }
    }

    // Each way of meeting arises once, since the first qubit moves before the second.
    void meet(Partial &s, const Tally &tally, bool first_may_move) {
        const int a = s.site[u_], b = s.site[v_];
        if (couplers_.adjacent(a, b)) {
            run_gate(s, tally);
            return;
        }
        for (int from : {a, b}) {
            if (from == b || first_may_move) {
                toward(from, a + b - from, [&](int site) {
                    Tally moved = tally;
                    const Move move = priced_swap(s, from, site, moved);
                    after(s, move, [&] { meet(s, moved, from == a); });
                });
            }
        }
    }

    void approach(Partial &s, Tally tally) {
        undo_.clear();
        while (couplers_.distance(s.site[u_], s.site[v_]) > exhaustive_distance &&
               !couplers_.adjacent(s.site[u_], s.site[v_])) {
            const int a = s.site[u_], b = s.site[v_];
            Move best{};
            Tally best_tally;
            double least = HUGE_VAL;
            for (int from : {a, b}) {
                toward(from, a + b - from, [&](int site) {
                    Tally moved = tally;
                    const Move move = priced_swap(s, from, site, moved);
                    const double cost =
                        value(moved) + settings_.waiting * move.clock_a +
                        couplers_.distance(site, a + b - from) * circuit_.swap_price();
                    if (cost < least) {
                        std::tie(least, best, best_tally) = std::tie(cost, move, moved);
                    }
                });
            }
            tally = best_tally;
            trail_.push_back(best);
            flip(s, best);
            undo_.push_back(best);
        }
        meet(s, tally, true);
        for (auto move = undo_.rbegin(); move != undo_.rend(); ++move) {
            flip(s, *move);
        }
        trail_.clear();
    }

    // A qubit that no gate has touched might as well have started beside its partner.
    void start_beside(Partial &s, const Tally &tally, int mover, int partner) {
        if (!settings_.free_start || !untouched(s, mover)) {
            return;
        }
        for (const Couplers::Link &link : couplers_.links(s.site[partner])) {
            if (untouched(s, s.occupant[link.site]) &&
                couplers_.adjacent(link.site, s.site[partner])) {
                Tally moved = tally;
                const Move move = priced_swap(s, s.site[mover], link.site, moved);
                after(s, move, [&] { run_gate(s, moved); });
            }
        }
    }

    void bridge(const Partial &s, Tally tally) {
        const int goal = s.site[v_];
        int start = s.clock[s.site[u_]];
        for (int from = s.site[u_]; from != goal;) {
            int next = goal;
            if (!couplers_.adjacent(from, goal)) {
                toward(from, goal, [&](int site) { next = next == goal ? site : next; });
            }
            tally.spent += circuit_.gates_of_hop(gate_, next == goal) * couplers_.cost(from, next);
            start = std::max(start, s.clock[next]);
            trail_.push_back({{Step::bridge, gate_, from, next}, 0, 0});
            from = next;
        }
        tally.spent -= circuit_.price(gate_).alone + circuit_.bridge_saving(gate_);
        const int crossed = static_cast<int>(trail_.size()) - 1;
        const int finish = start + circuit_.bridge_duration(gate_, crossed);
        for (Move &move : trail_) {
            tally.spent += settings_.waiting * (start - s.clock[move.step.b]);
            move.clock_a = move.clock_b = finish;
        }
        offer(tally, finish);
        trail_.clear();
    }

    void count_as_run(Partial &s, int gate, int change) const {
        s.toggle(2 * gate);
        s.gates_done[circuit_.qubit(gate, 0)] += change;
        s.gates_done[circuit_.qubit(gate, 1)] += change;
    }

    void try_gate(Partial &s, int gate) {
        gate_ = gate;
        u_ = circuit_.qubit(gate, 0);
        v_ = circuit_.qubit(gate, 1);
        Tally tally = s.tally;
        tally.hash ^= key(gate, -1);
        tally.ahead -= lookahead_.of_pair(s, u_, v_);
        count_as_run(s, gate, 1);
        tally.ahead += lookahead_.of_pair(s, u_, v_);
        if (couplers_.adjacent(s.site[u_], s.site[v_])) {
            run_gate(s, tally);
        } else {
            approach(s, tally);
            start_beside(s, tally, u_, v_);
            start_beside(s, tally, v_, u_);
            if (circuit_.price(gate).bridge >= 0) {
                bridge(s, tally);
            }
        }
        count_as_run(s, gate, -1);
    }

    void expand(Partial &s) {
        blocked_.clear();
        std::pair<float, int> earliest{HUGE_VALF, -1};
        for (int gate : s.front) {
            const int a = s.site[circuit_.qubit(gate, 0)], b = s.site[circuit_.qubit(gate, 1)];
            const float clock = static_cast<float>(std::max(s.clock[a], s.clock[b]));
            if (couplers_.adjacent(a, b)) {
                earliest = std::min(earliest, {clock, gate});
            } else if (earliest.second < 0) {
                const float slack = clock - circuit_.time_after(gate);
                blocked_.push_back({couplers_.distance(a, b) + settings_.urgency * slack, gate});
            }
        }
        if (earliest.second >= 0) {
            try_gate(s, earliest.second);
            return;
        }
        const int count = std::min(settings_.choices, static_cast<int>(blocked_.size()));
        std::partial_sort(blocked_.begin(), blocked_.begin() + count, blocked_.end());
        for (int i = 0; i < count; ++i) {
            try_gate(s, blocked_[i].second);
        }
    }

    void release(Partial &s, int node) {
        for (const Order::Place &at : circuit_.order().places(node)) {
            if (at.wire < circuit_.qubits()) {
                s.last[at.wire] = node;
            }
        }
        circuit_.order().run(node, s.done.data(), [&](int ready) {
            (circuit_.is_gate(ready) ? s.front : fences_).push_back(ready);
        });
    }

    void run_fences(Partial &s) {
        while (!fences_.empty()) {
            const int node = fences_.back();
            fences_.pop_back();
            int clock = 0;
            for (bool set : {false, true}) {
                for (const Order::Place &at : circuit_.order().places(node)) {
                    if (at.wire < circuit_.qubits()) {
                        int &own = s.clock[s.site[at.wire]];
                        (set ? own : clock) = std::max(own, clock);
                    }
                }
            }
            history_.record(s, {Step::run, node, -1, -1});
            release(s, node);
        }
    }

    // Makes the best distinct children the next beam, and returns how many they are.
    int advance(std::vector<Partial> &beam, int size, std::vector<Partial> &next) {
        ranked_.clear();
        for (int i = 0; i < static_cast<int>(children_.size()); ++i) {
            ranked_.push_back({children_[i].value, i});
        }
        const auto considered = std::min<std::size_t>(ranked_.size(), 3 * settings_.width);
        std::nth_element(ranked_.begin(), ranked_.begin() + (considered - 1), ranked_.end());
        std::sort(ranked_.begin(), ranked_.begin() + considered);
        seen_.assign(8 * considered, 0);
        heirs_.assign(size, 0);
        int kept = 0;
        for (std::size_t i = 0; i < considered && kept < settings_.width; ++i) {
            const Child &child = children_[ranked_[i].second];
            const std::uint64_t hash = child.tally.hash | 1;
            if (std::exchange(seen_[(hash >> 1) % seen_.size()], hash) != hash) {
                ++heirs_[child.parent];
                ranked_[kept++] = ranked_[i];
            }
        }
        next.resize(std::max<std::size_t>(next.size(), kept));
        for (int i = 0; i < kept; ++i) {
            const Child &child = children_[ranked_[i].second];
            Partial &s = next[i];
            if (--heirs_[child.parent] == 0) {
                std::swap(s, beam[child.parent]); // the last heir needs no copy
            } else {
                s = beam[child.parent];
            }
            s.tally = child.tally;
            for (int m = child.first_move; m < child.last_move; ++m) {
                flip(s, moves_[m]);
                history_.record(s, moves_[m].step);
            }
            if (moves_[child.last_move - 1].step.kind == Step::bridge) {
                s.toggle(2 * child.gate + 1); // too late to merge
            }
            count_as_run(s, child.gate, 1);
            *std::find(s.front.begin(), s.front.end(), child.gate) = s.front.back();
            s.front.pop_back();
            release(s, child.gate);
            run_fences(s);
        }
        history_.forget_dead_ends(next, kept);
        return kept;
    }

    const Circuit &circuit_;
    const Couplers &couplers_;
    const Settings settings_;
    const Lookahead lookahead_;
    History history_;
    std::size_t expanded_ = 0;

    // The expansion that is under way.
    int parent_ = 0, gate_ = 0, u_ = 0, v_ = 0;
    std::vector<Move> trail_, undo_, moves_;
    std::vector<Child> children_;

    // Scratch space, kept between rounds.
    std::vector<std::pair<float, int>> blocked_;
    std::vector<std::pair<double, int>> ranked_;
    std::vector<std::uint64_t> seen_;
    std::vector<int> heirs_, fences_;
};

} // namespace

std::vector<Step> beam_search(const Circuit &circuit, const Couplers &couplers,
                              const std::vector<int> &layout, const Settings &settings) {
    require(settings.width >= 1 && settings.width <= 1 << 16, "width is from 1 to 65536");
    require(settings.choices >= 1, "choices is at least 1");
    require(settings.horizon >= 1 && settings.horizon <= 1000, "horizon is from 1 to 1000");
    require(settings.discount >= 0 && settings.discount <= 1, "discount is from 0 to 1");
    for (float weight : {settings.lookahead, settings.crowding, settings.depth, settings.waiting,
                         settings.urgency}) {
        require(weight >= 0 && weight <= 1e4f, "a weight is from 0 to 10000");
    }
    return Beam(circuit, couplers, settings).search(layout);
}

} // namespace core
