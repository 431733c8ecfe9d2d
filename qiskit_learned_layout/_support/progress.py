"""The progress bar of a search or a fit."""

from tqdm.auto import tqdm


def share_bar(title: str, total: float, hidden: bool | None) -> tqdm:
    """A bar in per cent that goes once it is done. ``hidden=None`` shows it only to a person."""
    shape = title + " {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    # The updates are fractions, whose rounded sum must not pass the end.
    return tqdm(total=total + 1e-3, disable=hidden, bar_format=shape, leave=False)
