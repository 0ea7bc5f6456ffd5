"""The base classes of all results, which are written to a path or a stream, and show themselves in a notebook."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any, TextIO, cast

from mbitool.files.inputs import protecting
from mbitool.files.output import Output, text_output
from mbitool.files.report_formats import format_for
from mbitool.report.document import Part, write_document, write_json


class Result:
    """What a public function returns. It remembers that call's input files, so that no `write` replaces one."""

    _inputs: tuple[str, ...] = ()  # no field, so that equality and `asdict` do not see it

    def _made_from(self, files: tuple[str, ...]) -> None:
        self._inputs = files


class Report(Result):
    def _parts(self) -> Iterable[Part]:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        from mbitool.report.document.notebook import html_of

        return html_of(self._parts())

    @contextmanager
    def _writing(self, out: Output, format: str, *known: str) -> Iterator[tuple[TextIO, str]]:
        kind = format_for(out, format, known)
        with protecting([("self", self)]), text_output(out) as stream:
            yield stream, kind

    def _write_text_or_json(self, out: Output, format: str) -> None:
        """Write a result that is a dataclass as its document, or as JSON of its fields."""
        with self._writing(out, format, "text", "json") as (stream, kind):
            if kind == "json":
                write_json(stream, asdict(cast(Any, self)))
            else:
                write_document(stream, self._parts())
