"""The peak memory of this process."""

import resource
import sys


def peak_mib():
    # On Linux a child inherits its parent's ru_maxrss, so ask the kernel for this program's own.
    if sys.platform == "linux":
        with open("/proc/self/status") as status:  # noqa: PTH123
            return next(int(line.split()[1]) for line in status if "VmHWM" in line) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
