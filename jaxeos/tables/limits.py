"""How large a data file may be."""

from jaxeos.errors import InputError

MAX_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 400_000_000
MAX_ROWS = 2_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 50_000_000
MAX_XML_TAGS = 10_000_000
MAX_TITLE_ROWS = 1_000
MAX_TITLE_CHARACTERS = 200_000
MAX_TABLES = 1_000
MAX_SUBSTANCES = 200


def check_count(origin: str, count: int, limit: int, things: str) -> None:
    """Refuse a file that has more than `limit` of something."""
    if count > limit:
        raise InputError(f"{origin} has more than the limit of {limit:,} {things}.")
