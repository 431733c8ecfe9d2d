// All that gates on one coupler can do to a frame, up to one-qubit gates.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "pauli.hpp"

namespace core {

// Nine take one move. Nine are such a move with a swap, which takes two. The swap alone takes
// three.
constexpr int pair_clifford_count = 19;

struct PairClifford {
    std::vector<Move> moves; // on sites 0 and 1
    // By the parity's letters and then a Pauli's, as Modes::letters has them: 1 if only the first
    // site holds a mode afterwards, 2 if only the second does, and 3 if both do.
    std::array<std::array<std::uint8_t, 16>, 16> outcomes{};

    explicit PairClifford(std::vector<Move> given) : moves(std::move(given)) {
        for (int parity = 0; parity < 16; ++parity) {
            for (int letters = 0; letters < 16; ++letters) {
                const int own = image(letters), string = image(parity), second = own >> 2;
                const bool is_odd = second != 0 && string >> 2 != 0 && second != string >> 2;
                const int first = (is_odd ? own ^ string : own) & 3;
                outcomes[parity][letters] = (first != 0 ? 1 : 0) | (second != 0 ? 2 : 0);
            }
        }
    }
    int gates() const { return static_cast<int>(moves.size()); }
    int image(int letters) const {
        for (const Move &move : moves) {
            letters = Move::image(letters, move.p, move.q);
        }
        return letters;
    }
};

// Each by its fewest moves, found breadth first.
inline const std::vector<PairClifford> pair_cliffords = [] {
    std::vector<PairClifford> found{PairClifford({})};
    for (std::size_t i = 0; i < found.size(); ++i) {
        for (int m = 0; m < 9; ++m) {
            std::vector<Move> moves = found[i].moves;
            moves.push_back({0, 1, m / 3 + 1, m % 3 + 1});
            const PairClifford longer(moves);
            if (std::none_of(found.begin(), found.end(), [&](const PairClifford &known) {
                    return known.outcomes[0] == longer.outcomes[0];
                })) {
                found.push_back(longer);
            }
        }
    }
    found.erase(found.begin());
    return found;
}();

template <typename Value> using ByPairClifford = std::array<Value, pair_clifford_count>;

} // namespace core
