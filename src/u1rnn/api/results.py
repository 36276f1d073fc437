"""What `estimate` and `measure` return."""

from typing import TYPE_CHECKING, Any

from u1rnn.reports.summaries import result_text
from u1rnn.reports.table import COLUMNS, TEXT_COLUMNS, table_rows

if TYPE_CHECKING:
    import pandas as pd


class Result(dict[str, Any]):
    """A dictionary that can be stored as JSON, and that prints as a table of value ± error."""

    def __str__(self) -> str:
        return result_text(self)

    def _repr_html_(self) -> str:
        from u1rnn.reports.html import notebook_table

        return notebook_table(self)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """IPython would otherwise show, and a notebook store, every number of the dictionary."""
        printer.text(str(self))

    def to_dataframe(self) -> "pd.DataFrame":
        """The table of `estimate.csv`.

        Returns:
            A row for each quantity, with its `sites`, `value`, `error`, `method` and `bound`, and
            columns such as `purified_value` for what stands beside it. Cells that do not apply
            are missing values. The checks are not in it; see `result["checks"]`.
        """
        import pandas as pd

        table = pd.DataFrame(table_rows(self), columns=COLUMNS)
        return table.astype({name: float for name in COLUMNS if name not in TEXT_COLUMNS})
