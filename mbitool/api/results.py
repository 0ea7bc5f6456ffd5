"""The base classes of all results, which are written to a path or a stream, and show themselves in a notebook."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any, TextIO, cast

from mbitool.files.inputs import protecting
from mbitool.files.output import TEXT, Output, format_for, text_output
from mbitool.report.document import Part, write_document, write_json


class Result:
    """The result of a public function. It remembers that call's input files, so that no `write` replaces one."""

    _inputs: tuple[str, ...] = ()  # no field, so that equality and `asdict` do not see it

    def _made_from(self, files: tuple[str, ...]) -> None:
        self._inputs = files


class Report(Result):
    """A result that can be written as text, and shows itself in a notebook."""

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


class Record(Report):
    """A report that is a dataclass, and whose JSON is its fields."""

    def write(self, out: Output, format: str = TEXT) -> None:
        """Write it to the path or stream `out`, in the `format` `"text"` or `"json"`."""
        with self._writing(out, format, "text", "json") as (stream, kind):
            if kind == "json":
                write_json(stream, asdict(cast(Any, self)))
            else:
                write_document(stream, self._parts())
