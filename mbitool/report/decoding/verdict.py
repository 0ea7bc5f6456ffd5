"""The outcome of a check, as text, as JUnit XML and as annotations for GitHub."""

import os
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TextIO

from mbitool.errors import printable
from mbitool.events import Finding, causes_first, faults_among
from mbitool.outcome import NotChecked, Setup, Summary
from mbitool.report.decoding.listing import place_of
from mbitool.report.decoding.text import finding_line, finding_text, heading, totals
from mbitool.report.document import Line, Part, Table, write_document
from mbitool.units import format_quantity

VERDICT_FORMATS = ("text", "json", "junit", "github")


class Verdict(NamedTuple):
    """The outcome of a check, with all that its reports show."""

    setup: Setup
    findings: Sequence[Finding]
    summary: Summary
    passed: bool
    rules: Sequence[str]
    """The names of the rules that were applied."""
    strict: bool

    def write(self, out: TextIO, format: str, *, verbose: bool) -> None:
        """Write the verdict in the `format` `text`, `junit` or `github`."""
        if format == "text":
            write_document(out, check_text(self, verbose=verbose))
        elif format == "junit":
            out.write(_junit_xml(self) + "\n")
        elif format == "github":
            out.writelines(f"{line}\n" for line in _github_annotations(self))


def _reason(entries: Sequence[NotChecked]) -> str:
    rate = max(entry.samplerate_needed or 0 for entry in entries)
    return entries[0].reason + (f"; it needs {format_quantity(rate, 'S/s', 3)}" if rate else "")


def check_text(verdict: Verdict, *, verbose: bool = False) -> Iterator[Part]:
    findings, summary = verdict.findings, verdict.summary
    yield from heading(verdict.setup, summary, verbose=verbose)
    if findings:
        yield ""
        yield from map(finding_line, causes_first(findings))
    if summary.margins:
        rows = [
            (
                each.figure,
                *(format_quantity(value, each.unit, 3) for value in (each.worst, each.limit, each.margin)),
                each.verdict,
            )
            for each in summary.margins
        ]
        yield from ("", Table(("timing figure", "worst", "limit", "margin", "verdict"), rows, indent=0))
    by_reason: dict[str, list[NotChecked]] = {}
    for entry in summary.not_checked:
        by_reason.setdefault(entry.reason, []).append(entry)
    decided = {margin.rule for margin in summary.margins if margin.verdict != "undecided"}
    if by_reason:
        yield from ["", "Not checked:"]
    for entries in by_reason.values():
        # Where some of a rule's figures were judged, the others are named one by one.
        names = (
            f"{each.rule} ({each.figure})" if each.figure and each.rule in decided else each.rule for each in entries
        )
        yield Line("  ", f"{', '.join(dict.fromkeys(names))}: {_reason(entries)}")
    yield ""
    yield _outcome(summary, verdict.passed)


def _outcome(summary: Summary, passed: bool) -> Line:
    if not passed:
        hint = "" if summary.errors else " (--strict fails on warnings)"
        return Line("FAIL: ", totals(summary) + hint, ("FAIL", "error"))
    if summary.panel.state == "dark":
        hint = "; --strict fails on the warning" if summary.warnings else ""
        return Line("PASS, but the panel is dark: ", totals(summary) + hint, ("PASS, but the panel is dark", "warning"))
    return Line("PASS: ", totals(summary), ("PASS", "good"))


def _junit_line(finding: Finding) -> str:
    lead = f"{place_of(finding)} {finding.severity} ×{finding.count}"
    return printable(f"{lead}: {finding.message}. {finding.effect} {finding.remedy}".rstrip())


def _junit_xml(verdict: Verdict) -> str:
    """A check as JUnit XML, with a test case per rule."""
    from xml.etree import ElementTree

    setup, findings, summary = verdict.setup, verdict.findings, verdict.summary
    suite = ElementTree.Element("testsuite", name=printable(f"mbitool check {setup.source}"), errors="0")
    properties = ElementTree.SubElement(suite, "properties")
    panel = f"{summary.panel.state}: {summary.panel.reason}"
    for name, value in (
        ("flags", setup.flags),
        ("panel", panel),
        *(("assumed", assumption) for assumption in setup.assumptions),
    ):
        ElementTree.SubElement(properties, "property", name=name, value=printable(value))
    for rule in dict.fromkeys([*verdict.rules, *(finding.rule for finding in findings)]):
        case = ElementTree.SubElement(suite, "testcase", classname=f"mbitool.{setup.chip}", name=rule)
        own = [finding for finding in findings if finding.rule == rule]
        failures = faults_among(own, verdict.strict)
        text = "\n".join(map(_junit_line, own))
        if failures:
            ElementTree.SubElement(case, "failure", message=printable(failures[0].message), type=rule).text = text
        elif own:
            ElementTree.SubElement(case, "system-out").text = text
        elif skipped := [entry for entry in summary.not_checked if entry.rule == rule]:
            ElementTree.SubElement(case, "skipped", message=_reason(skipped))
    for attribute, path in (("tests", "testcase"), ("failures", "*/failure"), ("skipped", "*/skipped")):
        suite.set(attribute, str(len(suite.findall(path))))
    # The schema of Jenkins allows no count of skipped tests on the root.
    root = ElementTree.Element("testsuites", {key: suite.attrib[key] for key in ("errors", "tests", "failures")})
    root.append(suite)
    ElementTree.indent(root)
    return str(ElementTree.tostring(root, "us-ascii", xml_declaration=True), "ascii")


def _github_annotations(verdict: Verdict) -> Iterator[str]:
    """The findings as workflow commands of GitHub Actions, and then the outcome as a plain line."""

    def escaped(text: str, specials: str = "%") -> str:
        return "".join(f"%{ord(char):02X}" if char in specials else char for char in printable(text))

    source = verdict.setup.source
    for finding in causes_first(verdict.findings):
        level = "notice" if finding.severity == "note" else finding.severity
        place = f"file={escaped(source, '%:,')}," if os.path.isfile(source) else ""
        message = escaped(f"At {place_of(finding)}: {finding_text(finding)}")
        yield f"::{level} {place}title=mbitool {finding.rule}::{message}"
    outcome = _outcome(verdict.summary, verdict.passed)
    yield outcome.lead + outcome.text
