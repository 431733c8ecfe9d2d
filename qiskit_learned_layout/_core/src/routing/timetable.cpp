// Two rotations in a row on one pair take two native gates together, whatever stands between them,
// and three with a swap. So the last of one Trotter step should be the first of the next.
#include "timetable.hpp"

#include <algorithm>
#include <functional>
#include <queue>
#include <tuple>

#include "../common.hpp"

namespace core {

namespace {

// The gates that a task saves by directly following another on the same pair.
int saving(const Tasks &tasks, int first, int second) {
    if (tasks.joinable[first] == 0 || tasks.joinable[second] == 0) {
        return 0;
    }
    // One swap leaves three gates. Two cancel, and only rotations of one kind then become one.
    const int difference = tasks.joinable[first] ^ tasks.joinable[second];
    const int together = difference & 1 ? 3 : difference ? 4 : 2;
    return std::clamp(tasks.durations[first] + tasks.durations[second] - together, 0,
                      tasks.durations[second]);
}

class Booking {
  public:
    explicit Booking(const Tasks &tasks)
        : tasks_(tasks), clock_(tasks.order.wires(), 0), latest_(tasks.order.wires(), -1) {}

    int earliest_start(int task) const {
        int start = 0;
        for (const Order::Place &at : tasks_.order.places(task)) {
            start = std::max(start, clock_[at.wire]);
        }
        return start;
    }

    void book(int task) {
        const Order::Places places = tasks_.order.places(task);
        const int before = tasks_.joinable[task] ? latest_[places[0].wire] : -1;
        const bool follows = before >= 0 && before == latest_[places[1].wire];
        const int saved = follows ? saving(tasks_, before, task) : 0;
        const int finish = earliest_start(task) + tasks_.durations[task] - saved;
        for (const Order::Place &at : places) {
            clock_[at.wire] = finish;
            latest_[at.wire] = saved ? -1 : task;
        }
        timetable.sequence.push_back(task);
        timetable.depth = std::max(timetable.depth, finish);
        timetable.saved += saved;
    }

    Timetable timetable;

  private:
    const Tasks &tasks_;
    std::vector<int> clock_, latest_;
};

// For each task, the one that should follow it at once, or -1. A group can end with only one.
std::vector<int> pair_up(const Tasks &tasks) {
    const Order &order = tasks.order;
    std::vector<int> follower(order.size(), -1), ended(order.wires(), -1);
    std::vector<char> follows(order.size(), 0);
    for (int task = 0; task < order.size(); ++task) {
        if (tasks.joinable[task] == 0 || follows[task]) {
            continue;
        }
        const Order::Place a = order.places(task)[0], b = order.places(task)[1];
        const std::vector<int> &on_a = order.on_wire(a.wire);
        if (ended[a.wire] == a.last || ended[b.wire] == b.last ||
            a.last == static_cast<int>(on_a.size())) {
            continue;
        }
        for (int i = a.last, last = order.place(on_a[i], a.wire).last; i < last; ++i) {
            const Order::Places next = order.places(on_a[i]);
            if (saving(tasks, task, on_a[i]) > 0 &&
                next[0].wire + next[1].wire == a.wire + b.wire &&
                order.place(on_a[i], b.wire).first == b.last) {
                follower[task] = on_a[i];
                follows[on_a[i]] = 1;
                ended[a.wire] = a.last;
                ended[b.wire] = b.last;
                break;
            }
        }
    }
    return follower;
}

// Whatever can start first, and of those, what has most still to come. A task with a follower is
// held until it is the last of its groups, or nothing else can run.
Timetable by_urgency(const Tasks &tasks, const std::vector<int> &follower) {
    const Order &order = tasks.order;
    const std::vector<float> after = order.time_after(tasks.durations);
    Booking booking(tasks);
    std::vector<int> done(order.wires(), 0), held_on(order.wires(), -1);
    std::vector<char> booked(order.size(), 0);
    const auto entry = [&](int task) {
        int waiting = 0;
        for (const Order::Place &at : order.places(task)) {
            waiting = std::max(waiting, at.last - done[at.wire]);
        }
        const bool held = follower[task] >= 0 && waiting > 1;
        const float to_come = after[task] + static_cast<float>(waiting * tasks.durations[task]);
        return std::tuple{held, booking.earliest_start(task), -to_come, task};
    };
    using Entry = std::tuple<bool, int, float, int>;
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> ready;
    const auto report = [&](int task) {
        ready.push(entry(task));
        for (const Order::Place &at : order.places(task)) {
            held_on[at.wire] = follower[task] >= 0 ? task : held_on[at.wire];
        }
    };
    for (int task : order.ready_at_first()) {
        report(task);
    }
    for (std::size_t turn = 1; !ready.empty(); ++turn) {
        if (turn % 4096 == 0) {
            check_interrupt();
        }
        auto [held, start, urgency, task] = ready.top();
        ready.pop();
        if (!booked[task] && booking.earliest_start(task) > start) {
            ready.push(entry(task));
            continue;
        }
        for (; task >= 0 && !booked[task] && order.ready(task, done.data());
             task = follower[task]) {
            booked[task] = 1;
            booking.book(task);
            order.run(task, done.data(), report);
            for (const Order::Place &at : order.places(task)) {
                if (held_on[at.wire] >= 0 && !booked[held_on[at.wire]]) {
                    ready.push(entry(held_on[at.wire]));
                }
            }
        }
    }
    return booking.timetable;
}

} // namespace

Timetable best_timetable(const Tasks &tasks, double depth_cost) {
    Booking as_given(tasks);
    for (int task = 0; task < tasks.order.size(); ++task) {
        as_given.book(task);
    }
    Timetable best = as_given.timetable;
    const auto consider = [&](const Timetable &other) {
        if (depth_cost * (other.depth - best.depth) < other.saved - best.saved) {
            best = other;
        }
    };
    const std::vector<int> nobody(tasks.order.size(), -1), follower = pair_up(tasks);
    consider(by_urgency(tasks, nobody));
    if (follower != nobody) {
        consider(by_urgency(tasks, follower));
    }
    return best;
}

} // namespace core
