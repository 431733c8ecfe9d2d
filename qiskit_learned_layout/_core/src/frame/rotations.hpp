// The search through the rotations. A rotation runs for free once the frame has it on one site.
//
// Frames compete only with those that have run as many rotations. Each such group makes moves that
// bring some rotation nearer until it runs, and its frames then join a later group.
#pragma once

#include <cmath>
#include <map>
#include <utility>
#include <vector>

#include "beam.hpp"

namespace core {

template <int Words> class RotationSearch {
  public:
    using State = Frame<Words>;

    // The rotations are written in the first two rows of each qubit.
    RotationSearch(const std::vector<Pauli<Words>> &rotations, Region<Words> &region,
                   Outlook<Words> &outlook, Journal &journal, const FrameStyle &style)
        : rotations_(rotations), total_(static_cast<int>(rotations.size())), region_(region),
          journal_(journal), style_(style), outlook_(outlook),
          of_rotations_(curve(style.gap, style.power)),
          of_rows_(curve(style.anchor_gap, style.anchor_power)) {
        for (int i = 0; i < style.window; ++i) {
            importance_.push_back(
                static_cast<float>(style.lookahead * std::exp(-i / style.horizon)));
        }
    }

    // The best frames that have run every rotation, or none if the search gives up.
    std::vector<State> run(State start) {
        run_gathered(start);
        groups_[start.done].push_back(std::move(start));
        for (;;) {
            const int done = groups_.begin()->first;
            std::vector<State> beam = best_of(std::move(groups_.begin()->second));
            groups_.erase(groups_.begin());
            if (is_hopeless(beam[0])) {
                return {};
            }
            if (done == total_) {
                return beam;
            }
            check_interrupt();
            advance(std::move(beam));
        }
    }

  private:
    static constexpr double slack = 2.5;     // by which a frame may trail one that has got further
    static constexpr int choice = 2;         // the moves by which a due rotation may trail the best
    static constexpr double queueing = 3e-3; // the moves that each place in the window counts for

    Curve curve(double gap, double power) const {
        return {region_.size(), gap,
                [&](double length) { return 3 * std::pow(length / 3, power); }};
    }

    bool is_hopeless(const State &s) const {
        const double share = std::min(1.0, 0.1 + 1.2 * s.done / std::max(total_, 1));
        return s.gates + style_.depth_cost * s.depth * (share < 1 ? 0.5 : 1) >
                   share * style_.most_cost ||
               outlook_.work() > style_.most_work;
    }

    std::vector<State> best_of(std::vector<State> frames) {
        std::stable_sort(frames.begin(), frames.end(),
                         [](const State &a, const State &b) { return a.value < b.value; });
        std::vector<State> best;
        seen_.clear();
        for (State &frame : frames) {
            if (static_cast<int>(best.size()) < style_.width && seen_.insert(frame.hash()).second) {
                best.push_back(std::move(frame));
            }
        }
        return best;
    }

    // Takes the frames of one group on to later groups.
    void advance(std::vector<State> beam) {
        State fallback = beam[0];
        double leader = HUGE_VAL;
        for (int round = 0; !beam.empty() && round < 4 * region_.size(); ++round) {
            offers_.clear();
            for (int i = 0; i < static_cast<int>(beam.size()); ++i) {
                offer_moves(beam[i], i);
            }
            std::vector<State> next;
            take_best(offers_, beam, style_.width, leader + slack, region_, journal_, seen_,
                      [&](State &child) {
                          if (child.nearest > 0) {
                              next.push_back(std::move(child));
                              return;
                          }
                          leader = std::min(leader, child.value);
                          run_gathered(child);
                          groups_[child.done].push_back(std::move(child));
                      });
            beam = std::move(next);
        }
        if (leader == HUGE_VAL) {
            gather(fallback, fallback.window[0].pauli, region_, journal_);
            run_gathered(fallback);
            groups_[fallback.done].push_back(std::move(fallback));
        }
    }

    // Runs each rotation that may run and is on one site, and values the frame anew.
    void run_gathered(State &s) {
        for (bool ran = true; std::exchange(ran, false);) {
            fill_window(s);
            for (std::size_t i = 0; i < s.window.size();) {
                const auto rotation = s.window[i];
                if (rotation.blockers > 0 || rotation.pauli.support().count() > 1) {
                    ++i;
                    continue;
                }
                s.window.erase(s.window.begin() + i);
                for (std::size_t later = i; later < s.window.size(); ++later) {
                    s.window[later].blockers -= s.window[later].pauli.anticommutes(rotation.pauli);
                }
                const int site = rotation.pauli.support().lowest();
                s.last_step = journal_.add(s.last_step,
                                           {-1, rotation.index, site, rotation.pauli.letter(site)});
                ++s.done;
                ran = true;
            }
        }
        choose_due(s);
        s.value =
            s.gates + look_ahead(s) + style_.nearness * s.nearest + style_.waiting * s.time_spent();
    }

    // Of the rotations that may run, those are due that are near and whose sites are free soonest.
    void choose_due(State &s) {
        distances_.assign(s.window.size(), HUGE_VAL);
        double least = HUGE_VAL;
        for (std::size_t i = 0; i < s.window.size(); ++i) {
            if (s.window[i].blockers == 0) {
                const Sites<Words> support = s.modes(s.window[i].pauli).support;
                int start = 0;
                support.for_each([&](int site) { start = std::max(start, s.clock[site]); });
                distances_[i] = region_.gathering(support) + style_.urgency * start + queueing * i;
                least = std::min(least, distances_[i]);
            }
        }
        s.nearest = s.window.empty() ? 0 : 2 * region_.size();
        for (std::size_t i = 0; i < s.window.size(); ++i) {
            s.window[i].is_due = distances_[i] <= least + choice;
            if (s.window[i].is_due) {
                const int moves = region_.gathering(s.modes(s.window[i].pauli).support);
                s.nearest = std::min(s.nearest, moves);
            }
        }
    }

    void fill_window(State &s) const {
        for (; s.entered < total_ && static_cast<int>(s.window.size()) < style_.window;
             ++s.entered) {
            Pauli<Words> image;
            rotations_[s.entered].x.for_each([&](int q) { image = image * s.rows[3 * q]; });
            rotations_[s.entered].z.for_each([&](int q) { image = image * s.rows[3 * q + 1]; });
            int blockers = 0;
            for (const auto &earlier : s.window) {
                blockers += earlier.pauli.anticommutes(image);
            }
            s.window.push_back({image, s.entered, blockers, false});
        }
    }

    // Loads the outlook with what lies ahead of the frame, and returns its sum.
    double look_ahead(const State &s) {
        outlook_.clear(s.parity);
        double sum = 0;
        for (std::size_t i = 0; i < s.window.size(); ++i) {
            const double factor = s.window[i].blockers == 0 ? style_.front : 1;
            sum += outlook_.add(s.window[i].pauli, static_cast<float>(importance_[i] * factor),
                                of_rotations_);
        }
        const double pull =
            style_.anchor + style_.homing * std::exp((s.done - total_) / style_.horizon);
        for (std::size_t i = 0; pull > 0.003 && i < s.rows.size(); ++i) {
            sum += outlook_.add(s.rows[i], static_cast<float>(pull), of_rows_);
        }
        return sum;
    }

    // Offers each Clifford that brings the nearest rotations nearer, or that pays for itself.
    void offer_moves(State &s, int parent) {
        look_ahead(s);
        near_.clear();
        Sites<Words> touched;
        for (const auto &rotation : s.window) {
            if (rotation.is_due) {
                const Modes<Words> modes = s.modes(rotation.pauli);
                if (region_.gathering(modes.support) <= s.nearest + choice) {
                    near_.push_back(modes);
                    touched = touched | modes.support;
                }
            }
        }
        const Sites<Words> untidy = std::exchange(s.untidy, {});
        for (int c = 0; c < static_cast<int>(region_.couplers().size()); ++c) {
            const Coupler &coupler = region_.couplers()[c];
            const auto ends = Sites<Words>::only(coupler.a) | Sites<Words>::only(coupler.b);
            if (!(ends & (touched | untidy)).any()) {
                continue;
            }
            const ByPairClifford<int> nearest = nearest_after(s, coupler);
            const bool helps = *std::min_element(nearest.begin(), nearest.end()) < s.nearest;
            if (!helps && !(ends & untidy).any()) {
                continue;
            }
            const ByPairClifford<float> changes = outlook_.changes(coupler);
            for (int m = 0; m < pair_clifford_count; ++m) {
                const int gates = pair_cliffords[m].gates();
                const double rise = gates * coupler.cost + changes[m] +
                                    style_.waiting * s.time_added(coupler, gates) +
                                    style_.nearness * (nearest[m] - s.nearest);
                const bool pays = nearest[m] >= s.nearest && rise < -1e-4;
                if (nearest[m] < s.nearest || pays) {
                    offers_.push_back({s.value + rise, parent, c, m, nearest[m]});
                }
                s.untidy = pays ? s.untidy | ends : s.untidy;
            }
        }
    }

    ByPairClifford<int> nearest_after(const State &s, const Coupler &coupler) {
        const auto a = Sites<Words>::only(coupler.a), b = Sites<Words>::only(coupler.b);
        const int parity = s.parity.letters(coupler.a, coupler.b);
        ByPairClifford<int> nearest;
        nearest.fill(2 * region_.size());
        for (const Modes<Words> &modes : near_) {
            const int letters = modes.letters(coupler.a, coupler.b, parity);
            const Sites<Words> rest = modes.support - (a | b);
            std::array<int, 4> moves{-1, -1, -1, -1};
            for (int m = 0; m < pair_clifford_count; ++m) {
                const int outcome = pair_cliffords[m].outcomes[parity][letters];
                if (moves[outcome] < 0) {
                    const Sites<Words> with_a = outcome & 1 ? rest | a : rest;
                    moves[outcome] = region_.gathering(outcome & 2 ? with_a | b : with_a);
                }
                nearest[m] = std::min(nearest[m], moves[outcome]);
            }
        }
        return nearest;
    }

    const std::vector<Pauli<Words>> &rotations_;
    const int total_;
    Region<Words> &region_;
    Journal &journal_;
    const FrameStyle style_;
    Outlook<Words> &outlook_;
    const Curve of_rotations_, of_rows_;
    std::vector<float> importance_;
    std::map<int, std::vector<State>> groups_; // by the rotations that they have run

    // Scratch space, kept between rounds.
    std::vector<Offer> offers_;
    std::vector<double> distances_;
    std::vector<Modes<Words>> near_;
    std::unordered_set<std::uint64_t> seen_;
};

} // namespace core
