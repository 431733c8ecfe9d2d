#include "couplers.hpp"

#include <algorithm>
#include <functional>
#include <queue>
#include <utility>

#include "../common.hpp"

namespace core {

Couplers::Couplers(int sites, const std::vector<int> &ends, const std::vector<double> &costs) {
    require(sites > 0 && sites <= max_sites, "a device has 1 to 8192 sites");
    require(ends.size() == 2 * costs.size(), "each coupler needs two sites and one cost");
    links_.resize(sites);
    for (std::size_t i = 0; i < costs.size(); ++i) {
        const int a = ends[2 * i], b = ends[2 * i + 1];
        require(a >= 0 && a < sites && b >= 0 && b < sites && a != b,
                "a coupler joins two different sites of the device");
        require(costs[i] >= 1 && costs[i] <= 100, "a coupler's cost is from 1 to 100");
        require(cost(a, b) == unreachable, "a coupler is listed twice");
        // Sixteenths add up exactly, so paths of equal length compare as equal.
        const float rounded = static_cast<float>(static_cast<int>(costs[i] * 16)) / 16;
        links_[a].push_back({b, rounded});
        links_[b].push_back({a, rounded});
        highest_ = std::max(highest_, rounded);
    }
    distances_.assign(links_.size() * links_.size(), unreachable);
    using Visit = std::pair<float, int>;
    std::priority_queue<Visit, std::vector<Visit>, std::greater<>> open;
    for (int source = 0; source < sites; ++source) {
        check_interrupt();
        float *row = &distances_[static_cast<std::size_t>(source) * links_.size()];
        row[source] = 0;
        open.push({0.0f, source});
        while (!open.empty()) {
            const auto [length, site] = open.top();
            open.pop();
            for (const Link &link : links_[site]) {
                if (length + link.cost < row[link.site]) {
                    row[link.site] = length + link.cost;
                    open.push({row[link.site], link.site});
                }
            }
        }
    }
}

} // namespace core
