"""Orders in the live scheduler: how they are submitted, retried, confirmed and taken off."""

import pytest

from agv_scheduler.formats.parameters import TEXT_PARAMETERS, parameter_value
from agv_scheduler.model.messages import Condition
from agv_scheduler.model.stations import Confirmation, StationSettings
from agv_scheduler.model.steps import Action
from agv_scheduler.model.tasks import TaskState
from agv_scheduler.model.terms import Terms
from agv_scheduler.ros.client.batches import batches
from agv_scheduler.service import limits, to_json, wording
from agv_scheduler.service.commands import ConfirmCommand
from agv_scheduler.service.errors import ErrorCode, ServiceError
from agv_scheduler.service.requests import TaskRequest
from agv_scheduler.service.site_map import SiteMap
from agv_scheduler.service.status import Doing
from agv_scheduler.service.written_parameters import parameters_text, read_parameters
from support.scheduler import HostedFleet
from support.sites import grid_site

SITE = grid_site(
    "A.B.C...D  .........  E.p.p.F.G",
    "r1c1 r1c7",
    kind={"capacity": 3},
    groups={"DOCKS": ("D", "G"), "INBOUND": ("A",)},
    station_settings={
        "A": StationSettings(only="pickup"),
        "D": StationSettings(only="drop"),
        "F": StationSettings(confirm=Confirmation(within=30)),
    },
)


@pytest.fixture
def fleet(tmp_path):
    fleet = HostedFleet(SITE, tmp_path, max_open_tasks=300)
    yield fleet
    fleet.stop()


def order(name, pickup="A", delivery="D", **fields):
    return TaskRequest(name, pickup, delivery, **fields)


def submit(fleet, *requests):
    return fleet.scheduler.tasks.submit(requests)


def codes(receipts):
    return [receipt.code.name for receipt in receipts]


def states(fleet, names):
    return [fleet.task(name).state.value for name in names.split()]


def refusal(action, *arguments, **details):
    with pytest.raises(ServiceError) as raised:
        action(*arguments, **details)
    return raised.value


def test_an_order_is_kept_whole_and_only_the_very_same_is_a_repeat(fleet):
    parameters = (("height", 1.2), ("side", "left"))
    booked = order("T", via=("B",), size=2, vehicle="v1", parameters=parameters)
    booked = booked._replace(earliest_text="+15m")
    (first,) = submit(fleet, booked)
    fleet.run_for(20)
    fleet.restart()
    (again,) = submit(fleet, booked)
    assert again.repeated and again.task.earliest == first.task.earliest == pytest.approx(900)
    shown = to_json.task(again.task)
    assert [shown[key] for key in ("via", "size", "only_vehicle", "vehicle", "parameters")] == [
        *(["B"], 2, "v1", ""),
        dict(parameters),
    ]
    changes = {"via": (), "size": 1, "vehicle": None, "parameters": (), "earliest_text": "+16m"}
    others = [booked._replace(**{name: value}) for name, value in changes.items()]
    assert set(codes(submit(fleet, *others))) == {"DUPLICATE_ID"}


@pytest.mark.parametrize(
    ("fields", "code", "cause"),
    [
        ({"via": ("B",) * (limits.MOST_CALLS + 1)}, "TOO_LARGE", "50 stations"),
        ({"after": tuple(map(str, range(201)))}, "TOO_LARGE", "200 others"),
        ({"parameters": tuple((str(n), n) for n in range(33))}, "TOO_LARGE", "32 parameters"),
        ({"parameters": (("id", "x" * 201),)}, "TOO_LARGE", "parameter id has 201"),
        ({"vehicle": "v" * 201}, "TOO_LARGE", "vehicle has 201"),
        ({"parameters": (("a", None),)}, "INVALID_TASK", "'a' has no known type"),
        ({"parameters": (("a", 1), ("a", 2))}, "INVALID_TASK", "'a' is given twice"),
        ({"parameters": (("a", float("nan")),)}, "INVALID_TASK", "parameters.a"),
        ({"earliest": -2.0}, "INVALID_TASK", "earliest"),
        ({"earliest_text": "soon"}, "INVALID_TASK", "earliest"),
        ({"size": 2**31}, "INVALID_TASK", "size"),
        ({"size": 4}, "REJECTED", "size 4"),
        ({"delivery": "INBOUND"}, "REJECTED", "unloaded at INBOUND"),
    ],
)
def test_a_bad_order_is_refused_alone_with_its_cause(fleet, fields, code, cause):
    bad, good = submit(fleet, order("bad")._replace(**fields), order("good"))
    assert codes([bad, good]) == [code, "NONE"] and cause in bad.message


def test_a_cycle_or_an_unknown_predecessor_is_rejected_in_the_answer(fleet):
    fleet.run_for(5)
    fleet.nanoseconds += 10**9  # A request comes between two steps.
    receipts = submit(
        fleet,
        order("a", after=("b",)),
        order("b", after=("a",)),
        order("c", after=("nobody",)),
        order("d", after=("e",)),
        order("e"),
    )
    assert codes(receipts) == ["REJECTED"] * 3 + ["NONE"] * 2
    assert "each other" in receipts[0].message and "'nobody'" in receipts[2].message


def test_after_follows_the_names_that_rows_without_ids_get(fleet, tmp_path):
    submit(fleet, order("T1", "B", "C"), order("T2", "B", "C"))
    path = tmp_path / "list.csv"
    path.write_text("id,pickup,delivery,after\n,A,D,T2\n,A,G,\nown,B,G,T1\n")
    first, second, own = (one.task for one in fleet.scheduler.tasks.submit_list(path))
    assert first.id.endswith("-T1") and (first.after, own.after) == ((second.id,), (first.id,))
    assert all(one.repeated for one in fleet.scheduler.tasks.submit_list(path))

    # A client sends the rows one by one, and also names a task that is not of its list.
    (row,) = submit(fleet, order("T1", list_digest="other"))
    follower = order("next", after=("T1", "T2"), after_rows=("T1",), after_digest="other")
    assert row.task.id != "T1" and submit(fleet, follower)[0].task.after == (row.task.id, "T2")
    orphan = follower._replace(id="orphan", after_digest="never sent")
    assert codes(submit(fleet, orphan)) == ["REJECTED"]


def test_a_long_list_is_sent_so_that_after_may_name_any_row(fleet):
    rows = [order(f"T{n}", after=(f"T{n + 1}",) * (n < 98)) for n in range(99)]
    rows += [order(f"C{n}", after=(f"C{(n + 1) % 3}",)) for n in range(3)]
    rows[:0] = [order("first", after=("last",))]
    rows += [order("last", after=("T0",))]
    cut = batches(rows, limits.MOST_SUBMITTED)
    assert sorted(index for batch in cut for index in batch) == list(range(len(rows)))
    assert [len(batch) for batch in cut] == [99, 5]
    answers = {r.task.id: r for batch in cut for r in submit(fleet, *(rows[i] for i in batch))}
    refused = {name: one.message for name, one in answers.items() if not one.accepted_now}
    assert refused == dict.fromkeys(("C0", "C1", "C2"), "C0, C1 and C2 come after each other")
    assert batches([order(str(n)) for n in range(5)], 2) == [[0, 1], [2, 3], [4]]
    ring = [order(str(n), after=(str((n + 1) % 5),)) for n in range(5)]
    assert batches(ring, 2) == [[0, 1], [2, 3], [4]]


def test_a_retry_takes_its_failed_followers_along(fleet):
    tasks = fleet.scheduler.tasks
    submit(
        fleet,
        order("join", "B", "G", after=("head", "second")),
        order("second", "C", "B", after=("head",)),
        order("head", "A", "C"),
        order("other"),
        order("needs-other", after=("head", "other")),
        order("unwanted", after=("head",)),
    )
    for name in ("unwanted", "head", "other"):
        tasks.cancel(name)
    fleet.run_until(lambda: states(fleet, "second join needs-other") == ["failed"] * 3)
    assert "retry that first" in str(refusal(tasks.retry, "second"))
    receipt = tasks.retry("head", followers=True)
    assert [(task.id, task.after) for task in receipt.followers] == [
        ("second-retry1", ("head-retry1",)),
        ("join-retry1", ("head-retry1", "second-retry1")),
    ]
    again = tasks.retry("head", followers=True)
    assert again.repeated and again.followers == receipt.followers
    tasks.retry("other")
    assert tasks.retry("needs-other").task.after == ("head-retry1", "other-retry1")
    fleet.run_until(lambda: not fleet.scheduler.supervisor.open_tasks)
    head, second, join = (fleet.task(f"{name}-retry1").times for name in ("head", "second", "join"))
    assert head.ended < second.loaded < second.ended < join.loaded < join.ended


def test_a_confirmation_with_its_task_never_lets_the_next_vehicle_go(fleet):
    def confirm(name, task=""):
        return fleet.scheduler.commands.confirm(ConfirmCommand(name, task))

    def waiting():
        return [v for v in map(fleet.shown, ("v0", "v1")) if v.unconfirmed]

    submit(fleet, order("T0", "B", "F", vehicle="v0"), order("T1", "C", "F", vehicle="v1"))
    assert refusal(confirm, "F").code is ErrorCode.REFUSED
    assert refusal(confirm, "DOCKS").code is ErrorCode.UNKNOWN_NAME
    assert refusal(confirm, "F", "T9").code is ErrorCode.UNKNOWN_TASK
    fleet.run_until(waiting)
    (first,) = waiting()
    assert (first.unconfirmed, first.doing) == ("F", Doing.WAITING)
    fleet.run_until(lambda: "NOT_CONFIRMED" in [trouble.code for trouble in fleet.troubles])
    assert confirm("F", first.unconfirmed_task) == first.name
    fleet.run_until(waiting)
    (second,) = waiting()
    assert refusal(confirm, "F", first.unconfirmed_task).code is ErrorCode.REFUSED
    fleet.run_for(5)
    assert [vehicle.name for vehicle in waiting()] == [second.name] != [first.name]
    assert confirm(second.name) == second.name
    fleet.run_for(1)
    assert waiting() == [] and fleet.troubles == ()


def test_a_vehicle_that_is_early_for_a_booking_is_not_shown_as_held_up(fleet):
    submit(fleet, order("T", earliest=120.0, vehicle="v0"))
    fleet.run_for(100)
    assert fleet.task("T").state is TaskState.ASSIGNED and fleet.shown("v0").doing is Doing.IDLE


def with_three_loads(fleet, via=()):
    trips = {"T1": "A", "T2": "B", "T3": "C"}
    submit(fleet, *(order(n, at, "DOCKS", vehicle="v0", via=via) for n, at in trips.items()))
    fleet.run_until(lambda: len(fleet.shown("v0").loads) == 3)


def test_a_vehicle_that_falls_silent_with_three_loads_strands_and_reports_three(fleet):
    with_three_loads(fleet)
    assert wording.cargo(fleet.shown("v0")).startswith("3/3 T")
    fleet.vehicles["v0"].driver.jammed = True
    fleet.cut_off.add("v0")
    fleet.scheduler.gateway.registry.is_silent = lambda name, _: name == "v0"
    fleet.run_for(30)
    message = fleet.scheduler.status().message
    assert all(f"{name} on v0" in message.partition("stranded:")[2] for name in ("T1", "T2", "T3"))
    assert states(fleet, "T1 T2 T3") == ["carried"] * 3
    fleet.tell("remove", "v0")
    fleet.run_for(1)
    assert states(fleet, "T1 T2 T3") == ["failed"] * 3
    assert all("may have the load" in fleet.task(name).reason for name in ("T1", "T2", "T3"))


def test_a_vehicle_that_breaks_down_with_three_loads_strands_and_reports_three(fleet):
    def stranded():
        return {trouble.task for trouble in fleet.troubles if trouble.code == "LOAD_STRANDED"}

    def called(name):
        steps = (done.step for done in fleet.journal.record().vehicles["v0"])
        return any(step.action is Action.WORK and step.task == name for step in steps)

    with_three_loads(fleet, via=("C", "G"))
    fleet.run_until(lambda: called("T2") and fleet.shown("v0").doing is Doing.DRIVING)
    fleet.tell("pause", "v0")
    fleet.run_for(5)
    fleet.vehicles["v0"].driver.says = {"condition": Condition.FAILED, "fault": "no drive"}
    fleet.run_until(stranded)
    assert stranded() == {"T1", "T2", "T3"} and states(fleet, "T1 T2 T3") == ["failed"] * 3
    fleet.tell("unload", "v0", task_id="T2", place="E")
    retry = fleet.task("T2-retry1")
    assert (retry.pickup, retry.via, retry.delivery) == ("E", ("G",), "DOCKS")
    fleet.run_for(1)
    assert stranded() == {"T1", "T3"}
    fleet.tell("unload", "v0", place="E")
    assert [fleet.task(f"{name}-retry1").pickup for name in ("T1", "T3")] == ["E", "E"]


def test_each_of_several_loads_is_taken_off_or_redirected_by_itself(fleet):
    with_three_loads(fleet)
    fleet.tell("pause", "v0", terms=Terms("a strap is loose"))
    fleet.run_for(5)
    assert refusal(fleet.tell, "unload", "v0", task_id="T9").code is ErrorCode.UNKNOWN_TASK
    assert refusal(fleet.tell, "unload", "v0", place="DOCKS").code is ErrorCode.UNKNOWN_STATION
    fleet.tell("unload", "v0", task_id="T2", place="E")
    fleet.scheduler.tasks.redirect("T3", "B")
    fleet.scheduler.tasks.redirect("T3", "DOCKS")
    assert "DOCKS" in str(refusal(fleet.scheduler.tasks.redirect, "T1", "DOCKZ"))
    fleet.run_for(1)
    assert set(fleet.shown("v0").loads) == {"T1", "T3"} and fleet.task("T2").pickup == "E"
    fleet.tell("resume", "v0")
    fleet.run_until(lambda: states(fleet, "T1 T2 T3") == ["done"] * 3)
    steps = [done.step for done in fleet.journal.record().vehicles["v0"]]
    assert {step.handling.station for step in steps if step.action is Action.UNLOAD} <= {"D", "G"}


def test_a_task_tells_which_members_of_its_groups_were_used(fleet):
    fleet.set_closed("G")
    submit(fleet, order("T", "INBOUND", "DOCKS"))
    seen = set()
    while not (task := fleet.task("T")).state.final:
        seen.add((task.pickup_station, task.delivery_station))
        fleet.tick()
    assert seen == {("", ""), ("A", "")}
    assert (task.pickup_station, task.delivery, task.delivery_station) == ("A", "DOCKS", "D")


def test_a_form_offers_only_the_names_that_fit():
    site = SiteMap.of(SITE)
    assert site.pickups == [*"ABCEFG", "DOCKS", "INBOUND"]
    assert site.deliveries == [*"BCDEFG", "DOCKS"]


@pytest.mark.parametrize("name", ["height", *TEXT_PARAMETERS])
def test_a_written_parameter_reads_as_in_a_task_list(name):
    numbers = ["1", "-1.50", ".5", "007", "1E3", "340123456789012345", "1-2", "\uff11"]
    for text in (*numbers, "TRUE", "left", '"1"', '"a b"'):
        parameters = read_parameters(f"{name}={text} b=2")
        assert repr(parameters) == repr(((name, parameter_value(name, text)), ("b", 2)))
        assert repr(read_parameters(parameters_text(parameters))) == repr(parameters)
