"""A sizing as one HTML page with plots."""

from collections.abc import Iterator
from typing import NamedTuple

from agv_scheduler.phrases import counted
from agv_scheduler.report.floor_plan import Mark, Severity, draw_floor_plan
from agv_scheduler.report.plot import Curve, Plot
from agv_scheduler.report.templating import render
from agv_scheduler.sizing import table
from agv_scheduler.sizing.advice import advice
from agv_scheduler.sizing.result import Sizing
from agv_scheduler.sizing.table import TrialColumn
from agv_scheduler.sizing.trial import Trial

_PLOTS = (
    ("Throughput (tasks/h)", {"throughput": table.THROUGHPUT}),
    ("Service time (s)", {"mean": table.MEAN_SERVICE, "95% of tasks": table.SLOW_SERVICE}),
    (
        "Share of the fleet's time (%)",
        {"utilisation": table.UTILISATION, "waiting": table.WAITING, "charging": table.CHARGING},
    ),
)


class _Section(NamedTuple):
    """The plots over one axis, vehicles or chargers."""

    title: str
    note: str
    plots: list[Plot]


def render_sizing(sizing: Sizing) -> str:
    """The advice, plots over vehicles and over chargers, the table, and the recommended site."""
    best = sizing.recommended
    return render(
        "sizing.html",
        site=sizing.site.name,
        sizing=sizing,
        best=best,
        advice=advice(sizing),
        sections=list(_sections(sizing, best)) if best else [],
        columns=table.useful_columns(sizing),
        mix=table.mix_text,
        floor=draw_floor_plan(best.site, _additions(sizing, best)) if best else "",
    )


def _sections(sizing: Sizing, best: Trial) -> Iterator[_Section]:
    by_vehicles = sizing.by_vehicles
    usual = by_vehicles[0].chargers
    note = f"with {counted(usual, 'charger')}" if usual else ""
    yield _Section("More vehicles", note, _plots(sizing, by_vehicles, table.VEHICLES, best))
    by_chargers = [t for t in sizing.trials if t.delivered and t.vehicles == best.vehicles]
    if len(by_chargers) > 1:
        note = f"with {counted(best.vehicles, 'vehicle')}"
        yield _Section("More chargers", note, _plots(sizing, by_chargers, table.CHARGERS, best))


def _plots(sizing: Sizing, trials: list[Trial], axis: TrialColumn, best: Trial) -> list[Plot]:
    useful = table.useful_columns(sizing)
    return [
        Plot(
            title=title,
            x_title=axis.title.lower(),
            curves=[
                Curve(name, [(axis.value(trial), column.value(trial)) for trial in trials])
                for name, column in columns.items()
                if column in useful
            ],
            marked=axis.value(best),
            hollow=frozenset(axis.value(t) for t in trials if t.delivered < best.delivered),
        )
        for title, columns in _PLOTS
    ]


def _additions(sizing: Sizing, best: Trial) -> list[Mark]:
    added = [
        (name, node)
        for name, node in best.site.chargers.items()
        if name not in sizing.site.chargers
    ]
    return [
        Mark(f"the added charger {name}, at {node}", Severity.NOTE, (node,)) for name, node in added
    ]
