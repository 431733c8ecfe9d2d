// The search from any frame back to a permutation, with each qubit's X and Z on one site.
#pragma once

#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "beam.hpp"

namespace core {

template <int Words> class Undoing {
  public:
    using State = Frame<Words>;

    Undoing(Region<Words> &region, Outlook<Words> &outlook, Journal &journal,
            const FrameStyle &style)
        : region_(region), journal_(journal), style_(style), outlook_(outlook),
          curve_(region.size(), 2, [](double moves) { return steepness * std::log1p(moves); }) {}

    // The first permutation that the beam reaches from those frames, unless it gives up.
    std::optional<State> run(std::vector<State> beam) {
        for (int stalls = 0;; ++stalls) {
            // The beam may undo what a stall has settled, so in the end only stalls are left.
            State best = stalls < 2 * region_.size() ? descend(std::move(beam)) : beam[0];
            if (cost(best) > style_.most_cost || outlook_.work() > style_.most_work) {
                return std::nullopt;
            }
            if (!settle_a_qubit(best)) {
                return best;
            }
            beam = {std::move(best)};
        }
    }

    // The frame with the least disorder that the beam reaches before it stalls.
    State descend(std::vector<State> beam) {
        State best = beam[0];
        double least = HUGE_VAL;
        seen_.clear();
        for (int idle = 0; !beam.empty() && idle <= patience; ++idle) {
            check_interrupt();
            offers_.clear();
            for (int i = 0; i < static_cast<int>(beam.size()); ++i) {
                const double left = disorder(beam[i]);
                if (left < least - 1e-3 || (left == 0 && cost(beam[i]) < cost(best))) {
                    std::tie(best, least, idle) = std::tuple(beam[i], left, 0);
                }
                offer_moves(beam[i], i, left);
            }
            if (least == 0 || cost(best) > style_.most_cost || outlook_.work() > style_.most_work) {
                break;
            }
            std::vector<State> next;
            take_best(offers_, beam, style_.width, HUGE_VAL, region_, journal_, seen_,
                      [&](State &child) { next.push_back(std::move(child)); });
            beam = std::move(next);
        }
        return best;
    }

  private:
    static constexpr int patience = 4;     // rounds that may pass with no frame nearer the end
    static constexpr double hurry = 0.3;   // the share of the style's waiting that counts here
    static constexpr double steepness = 5; // a row that is one move from its site counts 3.5

    double cost(const State &s) const { return s.gates + style_.depth_cost * s.depth; }

    // Loads the outlook with the frame's rows, and returns how far they are from a permutation.
    double disorder(const State &s) {
        outlook_.clear(s.parity);
        double sum = 0;
        for (const Pauli<Words> &row : s.rows) {
            sum += outlook_.add(row, 1, curve_);
        }
        return sum;
    }

    void offer_moves(const State &s, int parent, double left) {
        const double waiting = hurry * style_.waiting;
        const double value = s.gates + left + waiting * s.time_spent();
        const Sites<Words> settled = settled_sites(s);
        for (int c = 0; c < static_cast<int>(region_.couplers().size()); ++c) {
            const Coupler &coupler = region_.couplers()[c];
            if (!settled.has(coupler.a) || !settled.has(coupler.b)) {
                const ByPairClifford<float> changes = outlook_.changes(coupler);
                for (int m = 0; m < pair_clifford_count; ++m) {
                    const int gates = pair_cliffords[m].gates();
                    const double paid =
                        gates * coupler.cost + waiting * s.time_added(coupler, gates);
                    offers_.push_back({value + paid + changes[m], parent, c, m, 0});
                }
            }
        }
    }

    // The sites that hold a whole qubit.
    static Sites<Words> settled_sites(const State &s) {
        Sites<Words> settled;
        for (std::size_t row = 0; row < s.rows.size(); row += 3) {
            const Sites<Words> both =
                s.modes(s.rows[row]).support | s.modes(s.rows[row + 1]).support;
            settled = both.count() == 1 ? settled | both : settled;
        }
        return settled;
    }

    // Brings the qubit that is nearest to it onto one site. False if all are on one already.
    bool settle_a_qubit(State &s) {
        std::pair<int, std::size_t> nearest{4 * region_.size(), 0};
        for (std::size_t row = 0; row < s.rows.size(); row += 3) {
            const int moves = region_.gathering(s.rows[row].support()) +
                              region_.gathering(s.rows[row + 1].support());
            nearest = moves > 0 ? std::min(nearest, {moves, row}) : nearest;
        }
        if (nearest.first == 4 * region_.size()) {
            return false;
        }
        const Pauli<Words> &x = s.rows[nearest.second], &z = s.rows[nearest.second + 1];
        gather(s, x, region_, journal_, settled_sites(s));
        const int site = x.support().lowest();
        gather(s, z, region_, journal_, settled_sites(s), site, x.letter(site));
        return true;
    }

    Region<Words> &region_;
    Journal &journal_;
    const FrameStyle style_;
    Outlook<Words> &outlook_;
    const Curve curve_;
    std::vector<Offer> offers_;
    std::unordered_set<std::uint64_t> seen_;
};

} // namespace core
