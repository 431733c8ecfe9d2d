// Putting a routing's steps in the order that is shallowest and joins the most gates.
#pragma once

#include <vector>

#include "order.hpp"

namespace core {

struct Tasks {
    Order order; // on sites and classical wires
    std::vector<int> durations;
    // Twice the kind of a rotation that can be rebuilt with another, plus 1 with a swap; else 0.
    std::vector<int> joinable;
};

struct Timetable {
    std::vector<int> sequence;
    int depth = 0;
    int saved = 0; // gates, by joining
};

// The best of the order as it is and of list scheduling, where depth costs so many gates.
Timetable best_timetable(const Tasks &tasks, double depth_cost);

} // namespace core
