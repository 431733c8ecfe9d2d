"""Sums of Pauli terms as people type them, and as OpenFermion, PennyLane and Cirq print them."""

import re

PauliTerm = tuple[str, complex]

_REAL = r"(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?"
_NUMBER = rf"\([+-]?{_REAL}(?: ?[+-] ?{_REAL})?j?\)|{_REAL}(?:[+-]{_REAL}j|j)?"
_FACTOR = r"[IXYZ]_?\d{1,9}(?!\.?\d)"
_PAULI = rf"{_FACTOR}(?:[ *@⊗]*{_FACTOR})*|[IXYZ]+(?!\w)"
_TOKEN = re.compile(
    rf"(?P<number>{_NUMBER})(?![\d.])|(?P<pauli>{_PAULI})|(?P<sign>[+-])|(?P<comma>[,;])"
    r"|[\s*·×:=()\[\]\"']+",
    re.IGNORECASE,
)
_CALL = re.compile(r"(?:Pauli)?([IXYZ])\((?:q\((\d+)\)|(\d+))\)")
_NAMING = re.compile(r"^ *(?![IXYZ])[^\W\d]\w* *=", re.MULTILINE | re.IGNORECASE)  # "H ="
_DECIMAL_COMMA = re.compile(r"(?<![\w.,])(?<!,[ +-])(?<!, [+-])\d+,\d+(?![\d.,])")
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")
_LOOKS_LIKE_A_TERM = re.compile(
    rf"\b[IXYZ]{{2,}}\b|(?<![a-z])[IXYZ]_?\d|^\W*\d*\.\d|[,;\t]\W*{_REAL}\W*$", re.IGNORECASE
)
# An empty cell, and the two ways in which spreadsheets for accounts write a negative number.
_UNCLEAR_CELL = re.compile(r"[,;\t][ \"]*(?:\([\d.,]+\)|[\d.,]+-)\"?$|^[^,;]+[,;]$")


def terms_of_text(text: str) -> list[PauliTerm]:
    """Each term with its coefficient. The first lines may be a title or headings."""
    text = _CALL.sub(r"\1\2\3", text).replace("[]", " I")
    lines = list(enumerate(_NAMING.sub("", text).splitlines(), 1))
    while lines and _is_title(lines[0][1]):
        del lines[0]
    commas = [number for _, line in lines for number in _DECIMAL_COMMA.findall(line)]
    if commas and all(map(_THOUSANDS.fullmatch, commas)):
        raise ValueError(f"the comma in {commas[0]} could mark decimals or thousands; use a point")
    terms, sign = [], ""
    is_table = any(re.fullmatch(r"[^,;\t]+[,;\t][\d\W]*\d\W*", line) for _, line in lines)
    for number, line in lines:
        if is_table and _UNCLEAR_CELL.search(line.strip()):
            raise ValueError(f"line {number}: {line[:40]!r} has no plain number as its coefficient")
        line = sign + _DECIMAL_COMMA.sub(lambda match: match[0].replace(",", "."), line).strip()
        # A sum may go on in the next line.
        line, sign = (line[:-1], f"{line[-1]} ") if line.endswith(("+", "-")) else (line, "")
        try:
            terms += _terms_of_line(line)
        except ValueError as error:
            raise ValueError(f"line {number}: " * (len(lines) > 1) + str(error)) from None
    if sign == "- ":
        raise ValueError("it ends in a minus sign")
    return terms


def _is_title(line: str) -> bool:
    has_words = re.search(r"[^\W\dIXYZixyz]{2}\w|\w[^\W\dIXYZixyz]{2}|H\d", line)
    return not line.strip() or bool(has_words and not _LOOKS_LIKE_A_TERM.search(line))


def _terms_of_line(line: str) -> list[PauliTerm]:
    """The line is reduced to its shape, such as "-np,np", in which the terms are then found."""
    shape, texts, position = "", [], 0
    while position < len(line):
        if not (token := _TOKEN.match(line, position)):
            raise ValueError(f"there is no term at {line[position:][:30]!r}")
        position = token.end()
        if kind := token.lastgroup:
            # "+" is a sign that stands apart, as in a sum, and "s" one that belongs to a number.
            apart = kind == "sign" and line[position : position + 1].isspace()
            shape += "+" if apart else kind[0]
            texts.append(token[0])
    last = re.fullmatch(r"c*(?:[+s]*pc?s?n(?:c+|(?=[+s])|$))+", shape)
    first = re.fullmatch(r"(?:[c+s]*(?:n(?:c?p|(?=\+))|p(?!n))|\+s?n(?![cp]))*c*", shape)
    if not last and (not first or re.match(r"c*pcs?ncp", shape)):
        raise ValueError(
            f"it is unclear which term each number in {line[:40]!r} belongs to; "
            "give each term a line of its own"
        )
    terms = []
    for match in re.finditer(r"[+s]*pc?s?n" if last else r"[+s]*(?:n(?:c?p)?|p)", shape):
        pauli, size = "I", complex(1)
        for kind, text in zip(match[0], texts[slice(*match.span())], strict=True):
            if kind == "p":
                pauli = text
            elif kind != "c":
                size *= complex(text.replace(" ", "") + "1" * (kind != "n"))
        terms.append((pauli, size))
    return terms
