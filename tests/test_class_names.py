import re
from collections import Counter
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "qiskit_learned_layout"


def test_no_two_classes_share_a_name():
    sources = (path.read_text("utf-8") for path in PACKAGE.rglob("*.py"))
    names = Counter(re.findall(r"^class _?(\w+)", "\n".join(sources), re.MULTILINE))
    assert len(names) > 100
    assert [name for name, count in names.items() if count > 1] == []
