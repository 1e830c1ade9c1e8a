"""What a fault does to an adapter in a shared process."""

from unittest.mock import Mock

from agv_scheduler.ros.adapter.restarting_adapter import RestartingAdapter


class Bench:
    def __init__(self):
        self.now, self.lives, self.log = 0.0, [], []
        self.adapter = RestartingAdapter(self.make, self.log.append, lambda: self.now)

    def make(self, inherited, make_way):
        self.lives.append(Mock(inherited=inherited, make_way=make_way, born=self.now))
        return self.lives[-1]

    def serve_for(self, seconds, work, offer=None):
        for _ in range(seconds):
            self.adapter.serve(offer, work)
            self.now += 1


def crash(_):
    raise KeyError("wheel")


def test_one_that_keeps_failing_waits_ever_longer_and_one_that_has_worked_does_not():
    bench = Bench()
    bench.serve_for(11, crash)
    assert [life.born for life in bench.lives] == [0, 1, 3, 6, 10]
    assert [life.close.call_count for life in bench.lives] == 5 * [1]
    assert "KeyError: 'wheel'" in bench.log[0] and "Traceback" in bench.log[0]
    bench.serve_for(20, lambda _: None)
    bench.serve_for(2, crash)
    assert [life.born for life in bench.lives[5:]] == [15, 32]


def test_each_life_hears_of_the_site_once_and_a_driver_that_cannot_close_stops_nothing():
    bench = Bench()
    offer = ("revision", "epoch")
    bench.serve_for(2, lambda _: None, offer)
    bench.lives[0].close.side_effect = OSError("stuck")
    bench.serve_for(1, lambda life: life.make_way("progress"), offer)
    bench.serve_for(2, lambda _: None, offer)
    assert [life.inherited for life in bench.lives] == [None, "progress"]
    for life in bench.lives:
        life.on_revision.assert_called_once_with(*offer)
    assert bench.log == ["its driver did not close: OSError('stuck')"]
