// The device, as the router sees it.
#pragma once

#include <cstddef>
#include <vector>

namespace core {

class Couplers {
  public:
    static constexpr int max_sites = 8192;
    static constexpr float unreachable = 1e9f;

    struct Link {
        int site;
        float cost;
    };

    // `ends` has two sites for each coupler. A cost is what a gate costs there, from 1 up.
    Couplers(int sites, const std::vector<int> &ends, const std::vector<double> &costs);

    int size() const { return static_cast<int>(links_.size()); }
    const std::vector<Link> &links(int site) const { return links_[site]; }
    // The least sum of costs on a path, from one site to each.
    const float *distances(int site) const {
        return &distances_[static_cast<std::size_t>(site) * links_.size()];
    }
    float distance(int a, int b) const { return distances(a)[b]; }
    float cost(int a, int b) const {
        for (const Link &link : links_[a]) {
            if (link.site == b) {
                return link.cost;
            }
        }
        return unreachable;
    }
    // Whether a coupler joins the two, and no way round it is cheaper.
    bool adjacent(int a, int b) const {
        const float least = distance(a, b);
        return least < 2 || (least <= highest_ && cost(a, b) <= least);
    }

  private:
    std::vector<std::vector<Link>> links_;
    std::vector<float> distances_;
    float highest_ = 1;
};

} // namespace core
