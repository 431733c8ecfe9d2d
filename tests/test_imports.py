import subprocess
import sys

TRANSPILE = """
import sys
from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import CouplingMap
circuit = QuantumCircuit(3)
circuit.cx([0, 1, 2], [1, 2, 0])
options = dict(coupling_map=CouplingMap.from_line(3), basis_gates=["cx", "u"])
transpile(circuit, **options)
before = set(sys.modules)
transpile(circuit, layout_method="learned", **options)
print(*set(sys.modules) - before)
"""


def test_a_transpile_imports_no_library_for_files_tables_or_jobs():
    added = subprocess.check_output([sys.executable, "-c", TRANSPILE], text=True).split()
    assert "qiskit_learned_layout.search.select" in added
    assert {"bs4", "dateutil", "tabulate", "tenacity"}.isdisjoint(added)
