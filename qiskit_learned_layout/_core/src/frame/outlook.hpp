// What some Paulis will cost to gather, and how each move would change that.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "pauli.hpp"
#include "region.hpp"

namespace core {

// Move m of the nine on a coupler has p = m / 3 + 1 and q = m % 3 + 1.
inline Move move_on(const Coupler &coupler, int m) {
    return {coupler.a, coupler.b, m / 3 + 1, m % 3 + 1};
}

// For each move and each pair of letters: 1 if only site a has a letter afterwards, 2 if only
// site b has, and 3 if both have.
constexpr auto outcomes = [] {
    std::array<std::array<int, 16>, 9> table{};
    for (int m = 0; m < 9; ++m) {
        for (int letters = 0; letters < 16; ++letters) {
            const int after = Move::image(letters, m / 3 + 1, m % 3 + 1);
            table[m][letters] = ((after & 3) != 0 ? 1 : 0) | (after >> 2 != 0 ? 2 : 0);
        }
    }
    return table;
}();

template <int Words> class Outlook {
  public:
    using Set = Sites<Words>;

    explicit Outlook(Region<Words> &region) : region_(region) {}

    void clear() { entries_.clear(); }
    // Returns what the Pauli counts for. `curve` gives that by the moves that would gather it.
    float add(const Pauli<Words> &pauli, float importance, const std::vector<float> &curve) {
        const Set support = pauli.support();
        ++work_;
        entries_.push_back(
            {pauli, support, curve.data(), importance, curve[region_.gathering(support)]});
        return importance * entries_.back().now;
    }
    std::int64_t work() const { return work_ + region_.visits(); }

    // How each of the nine moves on a coupler changes the sum.
    std::array<float, 9> changes(const Coupler &coupler) {
        const Set a = Set::only(coupler.a), b = Set::only(coupler.b), both = a | b;
        float by_outcome[16][4] = {};
        work_ += static_cast<std::int64_t>(entries_.size());
        for (const Entry &entry : entries_) {
            const Set there = entry.support & both;
            if (!there.any()) {
                continue;
            }
            float *change = by_outcome[entry.pauli.letters(coupler.a, coupler.b)];
            const auto to = [&](const Set &support) {
                return entry.importance * (entry.curve[region_.gathering(support)] - entry.now);
            };
            if (there == both) {
                change[1] += to(entry.support ^ b);
                change[2] += to(entry.support ^ a);
            } else {
                change[3] += to(entry.support | both);
            }
        }
        std::array<float, 9> sums{};
        for (int m = 0; m < 9; ++m) {
            for (int letters = 1; letters < 16; ++letters) {
                sums[m] += by_outcome[letters][outcomes[m][letters]];
            }
        }
        return sums;
    }

  private:
    struct Entry {
        Pauli<Words> pauli;
        Set support;
        const float *curve;
        float importance, now;
    };

    Region<Words> &region_;
    std::vector<Entry> entries_;
    std::int64_t work_ = 0;
};

} // namespace core
