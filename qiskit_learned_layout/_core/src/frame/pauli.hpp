// Bit-packed sets of sites and Pauli operators, and the two-qubit Cliffords that act on them.
#pragma once

#include <array>
#include <cstdint>

#include "../common.hpp"

namespace core {

inline int count_bits(std::uint64_t word) {
    word -= (word >> 1) & 0x5555555555555555ULL;
    word = (word & 0x3333333333333333ULL) + ((word >> 2) & 0x3333333333333333ULL);
    word = (word + (word >> 4)) & 0x0f0f0f0f0f0f0f0fULL;
    return static_cast<int>((word * 0x0101010101010101ULL) >> 56);
}

inline int lowest_bit(std::uint64_t word) {
#if defined(__GNUC__)
    return __builtin_ctzll(word);
#else
    return count_bits((word & (~word + 1)) - 1);
#endif
}

// A set of up to 64 sites for each of its words.
template <int Words> struct Sites {
    std::array<std::uint64_t, Words> words{};

    static Sites only(int site) {
        Sites sites;
        sites.toggle(site);
        return sites;
    }
    int has(int site) const { return static_cast<int>(word_of(site) >> (site & 63)) & 1; }
    void toggle(int site, std::uint64_t whether = 1) {
        words[Words == 1 ? 0 : site >> 6] ^= whether << (site & 63);
    }
    bool any() const {
        std::uint64_t all = 0;
        for (std::uint64_t word : words) {
            all |= word;
        }
        return all != 0;
    }
    int count() const {
        int sum = 0;
        for (std::uint64_t word : words) {
            sum += count_bits(word);
        }
        return sum;
    }
    // The set must not be empty.
    int lowest() const {
        int i = 0;
        while (i + 1 < Words && words[i] == 0) {
            ++i;
        }
        return 64 * i + lowest_bit(words[i]);
    }
    // The sites from 8 * index up to 8 * index + 7.
    int byte(int index) const {
        return static_cast<int>(word_of(8 * index) >> 8 * (index & 7)) & 255;
    }
    // The sites that have an odd number of these above them.
    Sites below_an_odd_number() const {
        Sites below;
        std::uint64_t from_above = 0;
        for (int i = any() ? Words - 1 : -1; i >= 0; --i) {
            std::uint64_t sums = words[i];
            for (int shift = 1; shift < 64; shift *= 2) {
                sums ^= sums >> shift;
            }
            below.words[i] = sums >> 1 ^ from_above;
            from_above ^= 0 - (sums & 1);
        }
        return below;
    }
    template <typename Visit> void for_each(Visit visit) const {
        for (int i = 0; i < Words; ++i) {
            for (std::uint64_t word = words[i]; word != 0; word &= word - 1) {
                visit(64 * i + lowest_bit(word));
            }
        }
    }
    // A quick hash, whose high bits are the good ones.
    std::uint64_t hash(std::uint64_t seed = 0) const {
        for (std::uint64_t word : words) {
            seed = (seed ^ (seed >> 29) ^ word) * 0x9e3779b97f4a7c15ULL;
        }
        return seed;
    }
    bool operator==(const Sites &other) const { return !(*this ^ other).any(); }
    Sites operator|(Sites other) const {
        return with(other, [](auto a, auto b) { return a | b; });
    }
    Sites operator&(Sites other) const {
        return with(other, [](auto a, auto b) { return a & b; });
    }
    Sites operator^(Sites other) const {
        return with(other, [](auto a, auto b) { return a ^ b; });
    }
    Sites operator-(Sites other) const {
        return with(other, [](auto a, auto b) { return a & ~b; });
    }

  private:
    std::uint64_t word_of(int site) const { return words[Words == 1 ? 0 : site >> 6]; }
    template <typename Combine> Sites with(Sites other, Combine combine) const {
        for (int i = 0; i < Words; ++i) {
            other.words[i] = combine(words[i], other.words[i]);
        }
        return other;
    }
};

// A letter is 0 for I, 1 for X, 2 for Z and 3 for Y, so that letters multiply by exclusive or.
//
// A move is a controlled Pauli: letter p on site a controls letter q on site b. It is a cz between
// one-qubit Cliffords, and its own inverse.
struct Move {
    int a, b, p, q;

    // The letters on both sites after the move, each pair with a's in the two low bits.
    static constexpr int image(int letters, int p, int q) {
        const int on_a = letters & 3, on_b = letters >> 2;
        return letters ^ (on_b != 0 && on_b != q ? p : 0) ^ (on_a != 0 && on_a != p ? q << 2 : 0);
    }
};

// A Pauli operator without its sign, which the caller works out once the moves are chosen.
template <int Words> struct Pauli {
    Sites<Words> x, z;

    Sites<Words> support() const { return x | z; }
    int letter(int site) const { return x.has(site) | z.has(site) << 1; }
    int letters(int a, int b) const { return letter(a) | letter(b) << 2; }
    void multiply(int site, int letter) {
        x.toggle(site, letter & 1);
        z.toggle(site, letter >> 1);
    }
    Pauli operator*(const Pauli &other) const { return {x ^ other.x, z ^ other.z}; }
    bool anticommutes(const Pauli &other) const {
        return ((x & other.z) ^ (z & other.x)).count() & 1;
    }
    void apply(const Move &move) {
        if (const int before = letters(move.a, move.b); before != 0) {
            const int change = before ^ Move::image(before, move.p, move.q);
            multiply(move.a, change & 3);
            multiply(move.b, change >> 2);
        }
    }
};

} // namespace core
