"""Notices a table that was saved with one shot in each column."""

from u1rnn.shots.parsing.options import ReadOptions
from u1rnn.shots.parsing.values import Reading
from u1rnn.support.bits import count_down, distinct
from u1rnn.support.errors import U1rnnError

_MIN_COLUMNS = 16  # Fewer can have equal sums by chance.
_WAYS_OUT = "Give --transpose if each column is a shot, or --no-transpose if each row is"


def oriented(reading: Reading, options: ReadOptions, own_format: bool = False) -> Reading:
    """A file in the format that this package writes is never refused."""
    rows, columns = reading.shots.shape
    settled = options.transpose is not None or options.sites == columns or reading.bit_strings
    if settled or columns <= rows or columns < _MIN_COLUMNS or rows < 2:
        return reading
    shape = f"{rows} rows and {columns} columns"
    in_rows, in_columns = count_down(reading.shots), count_down(reading.shots.T)
    if in_rows.min() == in_rows.max():
        return reading
    # The shots of a cat state have equal columns too, but only one or two different ones.
    if in_columns.min() == in_columns.max() and len(distinct(reading.shots.T.copy())[0]) > 2:
        cause = f"{shape}, and the same number of down spins in every column but not in every row"
        if not own_format:
            raise U1rnnError(f"it has {cause}. {_WAYS_OUT}")
        reading.warnings.append(f"It has {cause}. {_WAYS_OUT}.")
    else:
        said = reading.warnings if columns > 10 * rows and not own_format else reading.notes
        said.append(f"Read its {shape} as {rows} shots. {_WAYS_OUT}.")
    return reading
