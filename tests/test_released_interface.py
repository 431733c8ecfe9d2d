"""A program written against a release still finds its names, arguments and flags."""

from pathlib import Path

import pytest

from tests.public_interface import interface

RELEASED = Path(__file__).with_name("data") / "interface-0.1.0.txt"
# No page documented these: constructors that take private parts, and internals without a "_".
NEVER_PUBLIC = {
    ".Candidate",
    ".Candidate.placement",
    ".Candidate.profile",
    ".Candidate.view",
    ".Weights.local_arrays",
    ".predictors.Predictor",
    ".training.Plan",
}


def by_position(words):
    return [word.rstrip("=") for word in words[: words.index("*") if "*" in words else None]]


def required(words):
    return {word for word in words if word != "*" and not word.endswith("=")}


def accepts(now, before):
    """Whether every call that fitted the parameters ``before`` fits them ``now``."""
    return (
        by_position(now)[: len(by_position(before))] == by_position(before)
        and {word.rstrip("=") for word in before} <= {"*", *(word.rstrip("=") for word in now)}
        and required(now) <= required(before)
    )


@pytest.mark.parametrize(
    ("now", "accepted"),
    [
        ("a b= * c= d=", True),
        ("a= b= c=", True),
        ("a d= b= * c=", False),
        ("a * b= c=", False),
        ("a b * c=", False),
        ("a b=", False),
        ("a b= * c= d", False),
    ],
)
def test_what_counts_as_a_break(now, accepted):
    assert accepts(now.split(), ["a", "b=", "*", "c="]) == accepted


def test_all_of_the_release_is_still_offered():
    offered = interface()
    released = [line.split() for line in RELEASED.read_text("utf-8").splitlines()]
    broken = {
        path: {"was": before, "is": offered.get(path)}
        for path, *before in released
        if path not in offered or not accepts(offered[path], before)
    }
    assert not {path: broken[path] for path in broken.keys() - NEVER_PUBLIC}
