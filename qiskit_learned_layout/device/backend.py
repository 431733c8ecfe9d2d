"""What a ``backend`` argument may be."""

from typing import TypeAlias

from qiskit.providers import BackendV2
from qiskit.transpiler import Target

Backend: TypeAlias = BackendV2 | Target
