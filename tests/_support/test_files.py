import os
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qiskit_learned_layout import Weights
from qiskit_learned_layout._support.files import decode_text, parse_json, write_atomically

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs links, pipes and permissions")


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("path", "message"),
    [
        (".", "it is a folder"),
        ("..", "it is a folder"),
        ("new/", "it is a folder"),
        ("absent/weights.json", "its folder does not exist"),
        ("", "is not a path"),
        ("a\0b", "is not a path"),
        ("n" * 300, "Cannot write"),
        (None, "Expected the path of a file, not NoneType"),
        (1, "Expected the path of a file, not int"),
    ],
)
def test_what_names_no_file_is_refused_and_leaves_nothing(path, message):
    with pytest.raises((OSError, ValueError, TypeError), match=message):
        Weights.packaged().save(path)
    assert not list(Path().iterdir())


@pytest.mark.parametrize("path", [".", "", "a\0b", 1])
def test_what_names_no_file_is_not_read(path):
    with pytest.raises((OSError, ValueError, TypeError), match=r"Check the path|a path|of a file"):
        Weights.load(path)


@posix_only
def test_the_longest_name_can_be_written():
    write_atomically("n" * 255, "text")
    assert Path("n" * 255).read_text() == "text"


@posix_only
def test_a_link_and_permissions_outlive_a_new_content():
    file, link = Path("private"), Path("link")
    file.touch(0o600)
    link.symlink_to(file)
    write_atomically(link, "new")
    assert (link.is_symlink(), file.read_text(), file.stat().st_mode & 0o777) == (1, "new", 0o600)


@posix_only
def test_a_pipe_is_not_replaced():
    os.mkfifo("pipe")
    with pytest.raises(OSError, match="device or a pipe"):
        write_atomically("pipe", "text")
    assert Path("pipe").is_fifo()


@given(st.text("aZ1,;\n µé√−⊗"), st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]))
def test_unicode_is_never_taken_for_another_encoding(text, encoding):
    assert decode_text(f"a{text}".encode(encoding)) == f"a{text}"


def test_an_empty_file_is_empty_text(caplog):
    assert (decode_text(b""), caplog.text) == ("", "")
    assert decode_text("".encode("utf-8-sig")) == ""


def test_windows_encoding():
    assert decode_text("T1 (µs);1–2".encode("cp1252")) == "T1 (µs);1–2"


@pytest.mark.parametrize("depth", [65, 10**6])
def test_json_nests_up_to_the_limit(depth):
    assert parse_json(('[{"a":' * 32 + '"[["' + "}]" * 32).encode("utf-16"))
    with pytest.raises(ValueError, match="limit of 64 levels"):
        parse_json("[" * depth + "]" * depth)
