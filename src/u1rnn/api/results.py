"""What `estimate` and `measure` return."""

from typing import Any

from u1rnn.reports.summaries import result_text


class Result(dict[str, Any]):
    """A dictionary that can be stored as JSON, and that prints as a table of value ± error."""

    def __str__(self) -> str:
        return result_text(self)
