"""`Fit.summary`'s DataFrame, which holds every digit and prints those that mean something."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from gist_hmc.sampling.formats.summary import (
    as_html,
    as_text,
    labelled_names,
    some_of_each,
    summary_table,
)
from gist_hmc.sampling.stored import Array, StoredFit


class SummaryFrame(pd.DataFrame):
    """Whatever is derived from it, or unpickled, is a plain DataFrame."""

    _metadata = ["_headings", "_labels"]  # noqa: RUF012 (pandas's way to allow attributes)

    def __reduce_ex__(self, protocol: Any) -> Any:
        return pd.DataFrame, (pd.DataFrame(self),)

    def _shown(self, draw: Callable[..., str], line: str) -> str | None:
        """None once it has been given other columns than a summary's."""
        is_summary = list(self) == getattr(self, "_headings", None)
        if not is_summary or any(kind != "float64" for kind in self.dtypes):
            return None
        part = self.iloc[
            some_of_each(list(map(str, self.index)), pd.get_option("display.max_rows") or len(self))
        ]
        names = [self._labels.get(name, str(name)) for name in part.index]
        text = draw(names, part)
        if more := len(self) - len(part):
            text += line.format(f"… and {more:,} more rows")
        if name := next((name for name in part.index if name in self._labels), None):
            text += line.format(f"To select a row, use .loc[{name!r}], or give labels=True.")
        return text

    def __repr__(self) -> str:
        return self._shown(as_text, "\n{}") or super().__repr__()

    def _repr_html_(self) -> str | None:
        return self._shown(as_html, "<p>{}</p>") or super()._repr_html_()


def summary_frame(fit: StoredFit, columns: Array, quantiles: Any, labels: bool) -> pd.DataFrame:
    table, labelled = summary_table(fit, columns, quantiles), labelled_names(fit, columns)
    index = labelled if labels else [fit.names[k] for k in columns]
    frame = SummaryFrame(table, index=index)
    frame._headings = list(table)
    frame._labels = {
        name: label for name, label in zip(index, labelled, strict=True) if name != label
    }
    return frame
