from pathlib import Path

import pytest

from agv_scheduler.sizing import study


def test_the_fleets_are_tabulated_plotted_and_saved_again_and_again(run):
    for vehicles in ("1", "1-3:2,2"):
        result = run(f"size site.yaml tasks.csv --vehicles {vehicles} --out s.csv --report s.html")
        assert (result.status, result.err) == (0, "")
    assert "Recommended: 1 vehicle;" in result.out and "■■■" in result.out
    assert [line[:4] for line in Path("s.csv").read_text().splitlines()[1:]] == [
        "1,1,",
        "2,1,",
        "3,1,",
    ]
    assert "More vehicles" in Path("s.html").read_text()


def test_a_goal_out_of_reach_is_status_1(run):
    result = run("size site.yaml tasks.csv --service 1")
    assert result.status == 1 and "No fleet tried reaches" in result.out


def test_ctrl_c_keeps_the_fleets_that_were_done(run, monkeypatch):
    simulate = study.simulate

    def interrupted(site, *rest):
        if len(site.vehicles) == 3:
            raise KeyboardInterrupt
        return simulate(site, *rest)

    monkeypatch.setattr(study, "simulate", interrupted)
    result = run("size site.yaml tasks.csv --vehicles 1-4 --out s.csv")
    assert result.status == 130 and "after 2 fleets" in result.err
    assert len(Path("s.csv").read_text().splitlines()) == 3


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--vehicles 5-2", "'5-2' is not a number or a rising range"),
        ("--vehicles 1-4:0", "is not a number or a rising range"),
        ("--vehicles 0", "at least 1 vehicle"),
        ("--vehicles 2,40", "starts for 10 vehicles"),
        ("--chargers 2", "no vehicle of the site has a battery"),
        ("--type kart", "did you mean 'cart'"),
        ("--service nan", "service must be a number above 0"),
        ("--out tasks.csv", "also uses this file"),
    ],
)
def test_what_cannot_be_tried_is_refused_before_any_run(run, flags, cause):
    result = run(f"size site.yaml tasks.csv {flags}")
    assert (result.status, result.out) == (2, "")
    assert cause in result.err


def test_the_table_replaces_no_other_kind_of_file(run):
    Path("run.json").write_text("{}")
    result = run("size site.yaml tasks.csv --out run.json")
    assert result.status == 2 and "not an earlier table" in result.err
    assert Path("run.json").read_text() == "{}"
