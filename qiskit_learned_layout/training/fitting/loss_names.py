"""The names of the losses, apart from their code so that they can be checked without torch."""

import re

LOSSES = (
    "score_mse",
    "pairwise",
    "pearson",
    "spearman",
    "rank_mse",
    "rank_mse_2",
    "rank_mse_3",
    "plackett_luce",
    "plackett_luce_2",
    "plackett_luce_3",
)
_NUMBERED = re.compile(r"(rank_mse|plackett_luce)_([1-9]\d?)", re.ASCII)


def parse_loss(loss: str) -> tuple[str, int]:
    """The kind of a loss and its number: the d of Rank MSE, or the K of Plackett–Luce."""
    if isinstance(loss, str) and (match := _NUMBERED.fullmatch(loss)):
        return match[1], int(match[2])
    if loss not in LOSSES:
        raise ValueError(f"There is no loss {loss!r}. Choose from {', '.join(LOSSES)}.")
    return loss, 1
