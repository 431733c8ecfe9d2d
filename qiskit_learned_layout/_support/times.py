"""Reading dates and times."""

from datetime import datetime, timezone


def parse_time(text: str) -> datetime:
    """An ISO 8601 date or time, in UTC unless it names a zone. Other spellings can be ambiguous."""
    from dateutil.parser import isoparse  # Imported late, since a plain transpile reads no date.

    try:
        moment = isoparse(text.strip())
    except (ValueError, OverflowError):
        raise ValueError(f"{text[:40]!r} is not a date of the form 2025-01-31") from None
    return moment.replace(tzinfo=moment.tzinfo or timezone.utc)
