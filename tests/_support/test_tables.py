import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qiskit_learned_layout._support.files import decode_text
from qiskit_learned_layout._support.tables import parse_table, read_table


def table(text, required=("a", "b")):
    return parse_table(
        decode_text(text.encode() if isinstance(text, str) else text), "The file f", required
    )


@pytest.mark.parametrize(
    "content",
    [
        "a,b\n1.25,1560\n",
        "\ufeffA , B \r\n 1.25 , 1560.0",
        "a\tb\r1.25\t1.56E+03\r",
        "sep=;\na;b\n1,25;1.560\n",
        "a;b\n1,25;1\u00a0560\n",
        'a,b\n1.25,"1,560"\n',
        'Report, as of today\n,\nb,a,note,\n\n1560,125%,"x,y",\n,,,\n',
        "```csv\na,b\na,b\n1.25,1560\n```\n",
        "a,b\n1.25,1560\n".encode("utf-16"),
        "a;b;é\n1,25;1560;é\n".encode("cp1252"),
    ],
)
def test_spreadsheet_forms_give_the_same_values(content):
    assert [(row.number("a"), row.integer("b")) for row in table(content).rows] == [(1.25, 1560)]


@given(
    st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=5),
    st.sampled_from(",;\t"),
    st.sampled_from(".,"),
)
def test_numbers_survive_any_separator_and_decimal_mark(values, separator, mark):
    text = io.StringIO()
    rows = [[repr(x).replace(".", mark) for x in (value, 0.5)] for value in values]
    csv.writer(text, delimiter=separator).writerows([["a", "b"], *rows])
    assert [row.number("a") for row in table(text.getvalue()).rows] == values


@pytest.mark.parametrize("cell", ["", "n/a", "NaN", "undefined", "#N/A"])
def test_missing_values_are_none(cell):
    (row,) = table(f"a,b\n{cell},1\n").rows
    assert (row.number("a"), row.flag("a"), row.number("no such column")) == (None, None, None)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('title\n\na,b\n1,"two\nlines"\nabout 3,1\n', "line 6, column 'a': 'about 3' is not a"),
        ("a,b\n#DIV/0!,1\n", "line 2, column 'a': '#DIV/0!' is not a number"),
        ("a,b\n1e999,1\n", "is not a number"),
        ("a;b\n1.560;2\n", "'1.560' could be 1.56 or 1560"),
        ("a;b\n1,560;0.5\n2;0,5\n", "'1,560' could be 1.56 or 1560"),
        ("a,b\n1,25,3\n", "line 2: it has 3 cells under a header of 2"),
        ("a,b\n1,2\n3", "line 3: the file ends in mid-row"),
        ("a,b,A\n1,2,3\n", "two columns are named 'a'"),
        ("a,c\n1,2\n", "has no column 'b'"),
        ("a,b\n", "no rows"),
        (" \n", "is empty"),
        (b"\xd0\xcf\x11\xe0\x81", "Save the table as CSV"),
        (b"PK\x03\x04....", "Save the table as CSV"),
        pytest.param('a,b\n1,2\n"' + "x" * 200_000, "line 3: field larger", id="open quote"),
    ],
)
def test_errors_name_the_place_and_the_cause(content, message):
    with pytest.raises(ValueError, match=r"^The file f") as raised:
        [row.number("a") for row in table(content).rows]
    assert message in str(raised.value)


def test_flags_and_whole_numbers():
    rows = table("a,b\nYes,1\nFALSE,2.5\nmaybe,3\n").rows
    assert [rows[0].flag("a"), rows[1].flag("a")] == [True, False]
    with pytest.raises(ValueError, match=r"line 4.*neither true nor false"):
        rows[2].flag("a")
    with pytest.raises(ValueError, match=r"line 3.*not a whole number"):
        rows[1].integer("b")


def test_a_file_past_the_limit_is_refused(tmp_path):
    (tmp_path / "t.csv").write_text("a,b\n" + "1,2\n" * 100)
    with pytest.raises(ValueError, match="over the limit"):
        read_table(tmp_path / "t.csv", "table", ["a"], max_bytes=100)


def test_a_number_with_an_exponent_has_no_thousands_mark():
    (row,) = parse_table("a;b\n2.100e-2;0,5\n", "A table", ["a"]).rows
    assert (row.number("a"), row.number("b")) == (0.021, 0.5)
