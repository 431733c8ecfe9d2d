// What every inner loop shares. Nothing here knows Python.
#pragma once

#include <cstdint>
#include <stdexcept>

namespace core {

// Bad input raises ValueError, and never reaches a loop.
inline void require(bool condition, const char *message) {
    if (!condition) {
        throw std::invalid_argument(message);
    }
}

// Throws if the user has pressed Ctrl-C. A search calls it every millisecond or so of work.
void check_interrupt();

// SplitMix64, by Steele, Lea and Flood. The standard distributions differ between platforms.
class Random {
  public:
    explicit Random(std::uint64_t seed) : state_(seed) {}

    static std::uint64_t mix(std::uint64_t z) {
        z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9ULL;
        z = (z ^ (z >> 27)) * 0x94d049bb133111ebULL;
        return z ^ (z >> 31);
    }
    std::uint64_t next() { return mix(state_ += 0x9e3779b97f4a7c15ULL); }
    int below(int bound) {
        return static_cast<int>(((next() >> 32) * static_cast<std::uint64_t>(bound)) >> 32);
    }
    double uniform() { return static_cast<double>(next() >> 11) * 0x1.0p-53; }

  private:
    std::uint64_t state_;
};

} // namespace core
