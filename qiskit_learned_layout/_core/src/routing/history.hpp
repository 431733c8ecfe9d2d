// The steps of all partial routings, as a tree, so that none has to copy its past.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "partial.hpp"

namespace core {

class History {
  public:
    void record(Partial &s, const Step &step) {
        records_.push_back({step, s.history});
        s.history = static_cast<int>(records_.size()) - 1;
    }

    std::vector<Step> steps(const Partial &s) const {
        std::vector<Step> steps;
        for (int at = s.history; at >= 0; at = records_[at].before) {
            steps.push_back(records_[at].step);
        }
        std::reverse(steps.begin(), steps.end());
        return steps;
    }

    // Keeps the records in proportion to the circuit, not to the whole search.
    void forget_dead_ends(std::vector<Partial> &beam, int size) {
        if (records_.size() < record_limit_) {
            return;
        }
        std::vector<int> moved(records_.size(), -1);
        for (int i = 0; i < size; ++i) {
            for (int at = beam[i].history; at >= 0 && moved[at] < 0; at = records_[at].before) {
                moved[at] = 0;
            }
        }
        int count = 0;
        for (std::size_t at = 0; at < records_.size(); ++at) {
            if (moved[at] == 0) {
                const int before = records_[at].before;
                records_[count] = {records_[at].step, before < 0 ? -1 : moved[before]};
                moved[at] = count++;
            }
        }
        records_.resize(count);
        record_limit_ = std::max(record_limit_, 4 * records_.size());
        for (int i = 0; i < size; ++i) {
            beam[i].history = moved[beam[i].history];
        }
    }

  private:
    struct Record {
        Step step;
        int before;
    };
    std::vector<Record> records_;
    std::size_t record_limit_ = 1 << 14;
};

} // namespace core
