"""A review's findings, marked on a drawing of the layout."""

from collections.abc import Iterable

from agv_scheduler.checks.findings import Finding, Level
from agv_scheduler.model.site import Site
from agv_scheduler.report.floor import Mark, Severity, draw_floor

_SEVERITIES = {
    Level.ERROR: Severity.ERROR,
    Level.WARNING: Severity.WARNING,
    Level.REJECTION: Severity.NOTE,
}


def draw_findings(site: Site, findings: Iterable[Finding]) -> str:
    """The text of an SVG file."""
    marks = []
    for finding in findings:
        label = str(finding if finding.task else finding.where)
        severity = _SEVERITIES[finding.level]
        marks.append(Mark(label, severity, tuple(finding.nodes), tuple(finding.lanes)))
    return draw_floor(site, marks)
