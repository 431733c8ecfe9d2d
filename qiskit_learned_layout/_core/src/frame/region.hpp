// The connected sites that a frame lives on, and what it costs to gather a Pauli on one of them.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "../common.hpp"
#include "pauli.hpp"

namespace core {

struct Coupler {
    int a, b;
    float cost; // of a gate, from 1 up
};

template <int Words> class Region {
  public:
    using Set = Sites<Words>;

    Region(int size, std::vector<Coupler> couplers)
        : couplers_(std::move(couplers)), neighbours_(size), layers_(size + 1),
          memo_bits_(std::min(size + 1, 16)), memo_(std::size_t{1} << memo_bits_) {
        for (const Coupler &c : couplers_) {
            require(std::min(c.a, c.b) >= 0 && std::max(c.a, c.b) < size && c.a != c.b,
                    "a coupler joins two different sites of the region");
            require(c.cost >= 1 && c.cost <= 100, "a coupler's cost is from 1 to 100");
            require(!neighbours_[c.a].has(c.b), "a coupler is listed twice");
            neighbours_[c.a].toggle(c.b);
            neighbours_[c.b].toggle(c.a);
        }
        Set all;
        for (int site = 0; site < size; ++site) {
            all.toggle(site);
        }
        require(flooded(Set::only(0), all) == all, "the region must be connected");
        if (static_cast<int>(couplers_.size()) == size - 1 && size >= memo_bits_) {
            tabulate_paths(all);
        }
    }

    int size() const { return static_cast<int>(neighbours_.size()); }
    const std::vector<Coupler> &couplers() const { return couplers_; }
    const Set &neighbours(int site) const { return neighbours_[site]; }
    float cost(int a, int b) const {
        return std::find_if(
                   couplers_.begin(), couplers_.end(),
                   [&](const Coupler &c) { return std::minmax(c.a, c.b) == std::minmax(a, b); })
            ->cost;
    }
    // How many sites its searches for trees have visited, as a measure of work.
    std::int64_t visits() const { return visits_; }

    // The sites of a Pauli's tree on which it has no letter.
    int gaps(const Set &support) {
        if (!paths_.empty()) {
            return sites_in_tree(support) - support.count();
        }
        Memo &memo = memo_[support.hash() >> (64 - memo_bits_)];
        if (!(memo.support == support)) {
            memo = {support, tree(support).count() - support.count()};
        }
        return memo.gaps;
    }
    // The moves that bring a Pauli onto one site: two for each gap, and one for each other letter.
    int gathering(const Set &support) { return 2 * gaps(support) + support.count() - 1; }

    // A small connected set that holds the support, as Takahashi and Matsuyama build a Steiner
    // tree: by a shortest path to the nearest site that is still missing, again and again.
    Set tree(const Set &support) {
        Set found = flooded(Set::only(support.lowest()), support);
        for (Set missing = support - found; missing.any(); missing = support - found) {
            int distance = 0;
            layers_[0] = found;
            for (Set seen = found; !(layers_[distance] & missing).any(); ++distance) {
                layers_[distance + 1] = around(layers_[distance]) - seen;
                seen = seen | layers_[distance + 1];
            }
            Set path;
            for (Set next = layers_[distance] & missing; distance > 0;) {
                const int site = most_useful(next, missing);
                path.toggle(site);
                next = neighbours_[site] & layers_[--distance];
            }
            found = found | flooded(path, missing);
        }
        return found;
    }

  private:
    struct Memo {
        Set support;
        int gaps = 0;
    };

    // For some sites of a tree: the sites on any of their paths to the root, and those on all.
    struct Paths {
        Set any, all;
    };

    // On a region with no cycle, a table for each byte of a set gives its tree exactly and at once.
    void tabulate_paths(const Set &all) {
        std::vector<Set> path(size());
        path[0] = Set::only(0);
        for (Set rim = path[0], seen = rim; rim.any(); seen = seen | rim) {
            rim = around(rim) - seen;
            rim.for_each([&](int site) {
                path[site] = path[(neighbours_[site] & seen).lowest()] | Set::only(site);
            });
        }
        paths_.assign(256 * ((size() + 7) / 8), {{}, all});
        for (std::size_t entry = 0; entry < paths_.size(); ++entry) {
            const int byte = entry & 255, site = 8 * (entry >> 8) + (byte ? lowest_bit(byte) : 0);
            if (byte != 0 && site < size()) {
                const Paths &rest = paths_[entry - byte + (byte & (byte - 1))];
                paths_[entry] = {rest.any | path[site], rest.all & path[site]};
            }
        }
    }

    int sites_in_tree(const Set &support) const {
        Paths joined = paths_[support.byte(0)];
        for (std::size_t i = 1; i < paths_.size() / 256; ++i) {
            const Paths &more = paths_[256 * i + support.byte(static_cast<int>(i))];
            joined = {joined.any | more.any, joined.all & more.all};
        }
        return (joined.any - joined.all).count() + 1;
    }

    Set around(const Set &sites) {
        Set near;
        sites.for_each([&](int site) {
            near = near | neighbours_[site];
            ++visits_;
        });
        return near;
    }

    // The sites `from`, and all that they reach without leaving `within`.
    Set flooded(Set from, const Set &within) {
        for (Set rim = from; rim.any(); from = from | rim) {
            rim = (around(rim) & within) - from;
        }
        return from;
    }

    // Of equally short ways, the one that passes the most missing sites.
    int most_useful(const Set &choices, const Set &missing) const {
        std::pair<int, int> best{-1, 0};
        choices.for_each([&](int site) {
            best = std::max(best, {(neighbours_[site] & missing).count(), -site});
        });
        return -best.second;
    }

    std::vector<Coupler> couplers_;
    std::vector<Set> neighbours_, layers_;
    int memo_bits_;
    std::vector<Memo> memo_;
    std::vector<Paths> paths_;
    std::int64_t visits_ = 0;
};

} // namespace core
