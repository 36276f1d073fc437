"""What `estimate` and `measure` return."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from u1rnn.inference.quality import Comparison
from u1rnn.reports.summaries import result_text
from u1rnn.reports.table import COLUMNS, TEXT_COLUMNS, table_rows
from u1rnn.support.files import PathLike, write_bytes

if TYPE_CHECKING:
    import pandas as pd


class Result(dict[str, Any]):
    """A dictionary that can be stored as JSON, and that shows as a table of value ± error.

    `print(result)` gives the table as text, and a notebook shows it as HTML. `estimate` and
    `measure` describe their keys.
    """

    def __init__(
        self,
        content: Mapping[str, Any] | Iterable[tuple[str, Any]] = (),
        *,
        call: str | None = None,
        comparison: Comparison | None = None,
    ) -> None:
        super().__init__(content)
        self._call, self._comparison = call, comparison  # For the report alone.

    def __str__(self) -> str:
        return result_text(self)

    def _repr_html_(self) -> str:
        from u1rnn.reports.html import notebook_table

        return notebook_table(self)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """IPython would otherwise show, and a notebook store, every number of the dictionary."""
        printer.text(str(self))

    def write_html(self, path: PathLike) -> None:
        """Write the report that `u1rnn estimate` writes as `estimate.html`.

        It is one file that needs no network, with the values, what they rest on, the checks, the
        noise by qubit, the plots, and the call and versions that made it.

        Args:
            path: The file. One that exists is replaced.
        """
        from u1rnn.reports.estimate_page import plot_pictures
        from u1rnn.reports.html import report_page

        plots = plot_pictures(self, self._comparison)
        write_bytes(path, report_page(self, plots, name=None, command=self._call).encode())

    def to_dataframe(self) -> "pd.DataFrame":
        """The table of `estimate.csv`.

        Returns:
            A row for each quantity, with its `sites`, `value`, `error`, `method` and `bound`, and
            columns such as `purified_value` for what stands beside it. Cells that do not apply
            are missing values. `failed_checks` names the failed checks of the whole result on every
            row, and `result["checks"]` has their reasons.
        """
        import pandas as pd

        table = pd.DataFrame(table_rows(self), columns=COLUMNS)
        return table.astype({name: float for name in COLUMNS if name not in TEXT_COLUMNS})
