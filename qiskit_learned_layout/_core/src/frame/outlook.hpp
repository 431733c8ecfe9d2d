// What some Paulis will cost to gather, and how each Clifford on a coupler would change that.
#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

#include "modes.hpp"
#include "pair_cliffords.hpp"
#include "region.hpp"

namespace core {

// What a Pauli counts for, by its length: one for each site but the first, and `gap` for each
// other site of its tree. With a gap of 2, that is the number of moves that would gather it.
class Curve {
  public:
    template <typename Shape>
    Curve(int sites, double gap, Shape shape) : per_gap_(static_cast<int>(per_site * gap + 0.5)) {
        for (int length = 0; length <= sites * (per_site + per_gap_); ++length) {
            values_.push_back(static_cast<float>(shape(static_cast<double>(length) / per_site)));
        }
    }
    template <int Words> float of(const Sites<Words> &support, Region<Words> &region) const {
        const int gaps = per_gap_ > 0 ? region.gaps(support) : 0;
        return values_[per_site * (support.count() - 1) + per_gap_ * gaps];
    }

  private:
    static constexpr int per_site = 8; // entries of the table
    int per_gap_;
    std::vector<float> values_;
};

template <int Words> class Outlook {
  public:
    using Set = Sites<Words>;

    explicit Outlook(Region<Words> &region) : region_(region) {}

    void clear(const Pauli<Words> &parity) {
        entries_.clear();
        parity_ = parity;
    }
    // Returns what the Pauli counts for.
    float add(const Pauli<Words> &pauli, float importance, const Curve &curve) {
        const Modes<Words> modes(pauli, parity_);
        ++work_;
        entries_.push_back({modes, &curve, importance, curve.of(modes.support, region_)});
        return importance * entries_.back().now;
    }
    // A look at a Pauli takes about as long as six visits to a site.
    std::int64_t work() const { return work_ + region_.visits() / 6; }

    // How each Clifford on a coupler changes the sum.
    ByPairClifford<float> changes(const Coupler &coupler) {
        const Set a = Set::only(coupler.a), b = Set::only(coupler.b), both = a | b;
        const int parity = parity_.letters(coupler.a, coupler.b);
        float by_outcome[16][4] = {};
        work_ += static_cast<std::int64_t>(entries_.size());
        for (const Entry &entry : entries_) {
            const Set there = entry.modes.support & both, rest = entry.modes.support - both;
            if (!there.any()) {
                continue;
            }
            float *change = by_outcome[entry.modes.letters(coupler.a, coupler.b, parity)];
            const auto to = [&](const Set &sites) {
                return sites == there ? 0
                                      : entry.importance *
                                            (entry.curve->of(rest | sites, region_) - entry.now);
            };
            change[1] += to(a);
            change[2] += to(b);
            change[3] += to(both);
        }
        ByPairClifford<float> sums{};
        for (int c = 0; c < pair_clifford_count; ++c) {
            const auto &outcomes = pair_cliffords[c].outcomes[parity];
            for (int letters = 1; letters < 16; ++letters) {
                sums[c] += by_outcome[letters][outcomes[letters]];
            }
        }
        return sums;
    }

  private:
    struct Entry {
        Modes<Words> modes;
        const Curve *curve;
        float importance, now;
    };

    Region<Words> &region_;
    Pauli<Words> parity_;
    std::vector<Entry> entries_;
    std::int64_t work_ = 0;
};

} // namespace core
