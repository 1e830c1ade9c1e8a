"""A review's findings, marked on a drawing of the layout."""

from collections.abc import Iterable

from agv_scheduler.checks.findings import Finding, FindingKind
from agv_scheduler.model.site import Site
from agv_scheduler.report.floor_plan import Mark, Severity, draw_floor_plan

_SEVERITIES = {
    FindingKind.ERROR: Severity.ERROR,
    FindingKind.WARNING: Severity.WARNING,
    FindingKind.REJECTION: Severity.NOTE,
}


def draw_findings(site: Site, findings: Iterable[Finding]) -> str:
    """The text of an SVG file."""
    marks = []
    for finding in findings:
        label = str(finding if finding.task else finding.where)
        severity = _SEVERITIES[finding.kind]
        marks.append(
            Mark(
                label,
                severity,
                tuple(finding.nodes),
                tuple(finding.lanes),
                tuple(finding.stances),
                tuple(finding.walls),
            )
        )
    return draw_floor_plan(site, marks)
