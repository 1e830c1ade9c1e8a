from importlib.util import find_spec

import pytest

from benchmarks import hall


def test_halls_are_run_tabulated_and_plotted(tmp_path, capsys):
    plot = tmp_path / "throughput.png"
    hall.main(["tiny", "--throughput", "4", "--plot", str(plot)])
    rows = [line.split(" | ")[:3] for line in capsys.readouterr().out.splitlines()[2:]]
    assert rows == [["| tiny", "6", "20"], ["| fleet of 4", "4", "12"]]
    assert plot.exists() == bool(find_spec("matplotlib"))


def test_a_run_that_leaves_a_task_undelivered_gives_no_figures():
    site, tasks = hall.generate(hall.HALLS["tiny"])
    tasks = [tasks[0].model_copy(update={"requires": ("fly",)})]
    with pytest.raises(ValueError, match="T1 is not delivered: no vehicle can fly"):
        hall.measure(lambda: hall.Instance(site, tasks))


def test_an_unknown_case_is_refused(capsys):
    with pytest.raises(SystemExit):
        hall.main(["nowhere"])
    assert "'nowhere' is neither a folder nor one of tiny" in capsys.readouterr().err
