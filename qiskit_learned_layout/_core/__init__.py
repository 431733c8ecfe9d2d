"""The C++ inner loops of routing and placement: plain arrays in and out, and no policy.

Where the package was installed without a compiler, ``AVAILABLE`` is false and the modules are None.
"""

from importlib.util import find_spec
from typing import TYPE_CHECKING

AVAILABLE = find_spec(f"{__name__}._routing") is not None

if AVAILABLE or TYPE_CHECKING:
    from . import _frame as frame
    from . import _placement as placement
    from . import _routing as routing
else:
    frame = placement = routing = None
