"""How much a file of shots may hold. Each limit is checked before the memory is taken."""

from u1rnn.support.errors import U1rnnError

MAX_SHOTS = 10_000_000
MAX_SITES = 2000
MAX_SPINS = 1_000_000_000
MAX_BYTES = 2 * 2**30  # After decompression.
MAX_JSON_BYTES = 2**29  # Parsed JSON takes many times the memory of its text.
MAX_PACKED_BYTES = 2**28  # Of one compressed register, which has eight spins a byte.
MAX_TASKS = 1_000_000
MAX_LINES = MAX_SHOTS + 100_000  # Counting lines refuses a file far sooner than parsing them.
MAX_LINE_LENGTH = 100 * MAX_SITES


def check_size(shots: int, sites: int) -> None:
    for amount, limit, name in (
        (sites, MAX_SITES, "sites"),
        (shots, MAX_SHOTS, "shots"),
        (shots * sites, MAX_SPINS, "spins (shots times sites)"),
    ):
        if amount > limit:
            hint = (
                ". If its axes are in another order, see --transpose and --axes"
                if name == "sites"
                else ""
            )
            raise U1rnnError(f"it has {amount:,} {name} or more, over the limit of {limit:,}{hint}")


def check_tasks(count: int) -> None:
    if count > MAX_TASKS:
        raise U1rnnError(f"it has more tasks than the limit of {MAX_TASKS:,}")


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise U1rnnError(f"it is larger than the limit of {MAX_BYTES // 2**30} GiB, unpacked")
