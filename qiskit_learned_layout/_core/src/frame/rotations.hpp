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

    // The rotations are written in the X and Z of the output's qubits.
    RotationSearch(const std::vector<Pauli<Words>> &rotations, Region<Words> &region,
                   Outlook<Words> &outlook, Journal &journal, const FrameStyle &style)
        : rotations_(rotations), total_(static_cast<int>(rotations.size())), region_(region),
          journal_(journal), style_(style), outlook_(outlook) {
        of_rotations_ = curve(region.size(), style.power);
        of_rows_ = curve(region.size(), style.anchor_power);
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
    static constexpr double nearness = 0.7; // the cost of each move that the next rotation needs
    static constexpr double slack = 1.5;    // by which a frame may trail one that has got further
    static constexpr double homing = 0.3;   // the importance of the frame's rows near the end

    static std::vector<float> curve(int sites, double power) {
        std::vector<float> values;
        for (int moves = 0; moves < 2 * sites; ++moves) {
            values.push_back(static_cast<float>(3 * std::pow(moves / 3.0, power)));
        }
        return values;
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
                s.last_step = journal_.add(s.last_step, {-1, rotation.index, 0, 0});
                ++s.done;
                ran = true;
            }
        }
        s.nearest = s.window.empty() ? 0 : 2 * region_.size();
        for (const auto &rotation : s.window) {
            if (rotation.blockers == 0) {
                s.nearest = std::min(s.nearest, region_.gathering(rotation.pauli.support()));
            }
        }
        s.value = s.gates + look_ahead(s) + nearness * s.nearest + style_.waiting * s.time_spent();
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
            s.window.push_back({image, s.entered, blockers});
        }
    }

    // Loads the outlook with what lies ahead of the frame, and returns its sum.
    double look_ahead(const State &s) {
        outlook_.clear();
        double sum = 0;
        for (std::size_t i = 0; i < s.window.size(); ++i) {
            const double factor = s.window[i].blockers == 0 ? style_.front : 1;
            sum += outlook_.add(s.window[i].pauli, static_cast<float>(importance_[i] * factor),
                                of_rotations_);
        }
        const double pull = style_.anchor + homing * std::exp((s.done - total_) / style_.horizon);
        for (std::size_t i = 0; pull > 0.003 && i < s.rows.size(); ++i) {
            sum += outlook_.add(s.rows[i], static_cast<float>(pull), of_rows_);
        }
        return sum;
    }

    // Offers each move that brings the nearest rotations nearer, or that pays for itself.
    void offer_moves(State &s, int parent) {
        look_ahead(s);
        near_.clear();
        Sites<Words> touched;
        for (const auto &rotation : s.window) {
            const Sites<Words> support = rotation.pauli.support();
            if (rotation.blockers == 0 && region_.gathering(support) <= s.nearest + 1) {
                near_.push_back(rotation.pauli);
                touched = touched | support;
            }
        }
        const Sites<Words> untidy = std::exchange(s.untidy, {});
        for (int c = 0; c < static_cast<int>(region_.couplers().size()); ++c) {
            const Coupler &coupler = region_.couplers()[c];
            const auto ends = Sites<Words>::only(coupler.a) | Sites<Words>::only(coupler.b);
            if (!(ends & (touched | untidy)).any()) {
                continue;
            }
            const std::array<int, 9> nearest = nearest_after(coupler);
            const bool helps = *std::min_element(nearest.begin(), nearest.end()) < s.nearest;
            if (!helps && !(ends & untidy).any()) {
                continue;
            }
            const std::array<float, 9> changes = outlook_.changes(coupler);
            const double paid = coupler.cost + style_.waiting * s.time_added(coupler.a, coupler.b);
            for (int m = 0; m < 9; ++m) {
                const double rise = paid + changes[m] + nearness * (nearest[m] - s.nearest);
                const bool pays = nearest[m] >= s.nearest && rise < -1e-4;
                if (nearest[m] < s.nearest || pays) {
                    offers_.push_back({s.value + rise, parent, c, m, nearest[m]});
                }
                s.untidy = pays ? s.untidy | ends : s.untidy;
            }
        }
    }

    std::array<int, 9> nearest_after(const Coupler &coupler) {
        const auto a = Sites<Words>::only(coupler.a), b = Sites<Words>::only(coupler.b);
        std::array<int, 9> nearest;
        nearest.fill(2 * region_.size());
        for (const Pauli<Words> &pauli : near_) {
            const int letters = pauli.letters(coupler.a, coupler.b);
            const Sites<Words> rest = pauli.support() - (a | b);
            std::array<int, 4> moves{-1, -1, -1, -1};
            for (int m = 0; m < 9; ++m) {
                const int outcome = outcomes[m][letters];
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
    std::vector<float> importance_, of_rotations_, of_rows_;
    std::map<int, std::vector<State>> groups_; // by the rotations that they have run

    // Scratch space, kept between rounds.
    std::vector<Offer> offers_;
    std::vector<Pauli<Words>> near_;
    std::unordered_set<std::uint64_t> seen_;
};

} // namespace core
