#include <nanobind/nanobind.h>

#include <chrono>
#include <stdexcept>

#include "common.hpp"

void core::check_interrupt() {
    // Taking the GIL can mean a wait for another thread, so it is taken seldom.
    using Clock = std::chrono::steady_clock;
    thread_local Clock::time_point last = Clock::now();
    if (Clock::now() - last < std::chrono::milliseconds(100)) {
        return;
    }
    last = Clock::now();
    nanobind::gil_scoped_acquire held;
    if (PyErr_CheckSignals() != 0) {
        throw nanobind::python_error();
    }
    // A signal reaches the main thread alone, which then marks the threads that work for it.
    const auto thread = nanobind::module_::import_("threading").attr("current_thread")();
    if (nanobind::hasattr(thread, "is_abandoned")) {
        throw std::runtime_error("nobody waits for this search any longer");
    }
}
