"""What all results share: they are written to a path or a stream, and show themselves in a notebook."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Self, TextIO

from mbitool.files.output import Output, format_for, text_output
from mbitool.report.document import Part


class Report:
    def _parts(self) -> Iterable[Part]:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        from mbitool.report.notebook import html_of

        return html_of(self._parts())

    def _made_from(self, files: Iterable[str]) -> Self:
        """No `write` will replace these. They are no field, so that equality and `asdict` stay as they are."""
        vars(self)["_inputs"] = tuple(files)
        return self

    @contextmanager
    def _writing(self, out: Output, format: str, *known: str) -> Iterator[tuple[TextIO, str]]:
        kind = format_for(out, format, known)
        with text_output(out, vars(self).get("_inputs", ())) as stream:
            yield stream, kind
