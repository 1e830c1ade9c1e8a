"""The hardware driver in a lift, with its node's topics and timer in the test's hands."""

from unittest.mock import MagicMock

from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu

import agv_scheduler.msg as msg
from agv_scheduler.model.messages import Condition, Route
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.ros.adapter.hardware import HardwareDriver, HardwareParameters
from agv_scheduler.ros.pose_messages import stamp_of
from agv_scheduler.vehicle import topics
from agv_scheduler.vehicle.follower import Follower
from agv_scheduler.vehicle.tuning import NavigationParameters
from support.storeys import storeys

SITE = storeys({"v0": {"type": "cart", "start": "g/r2c2"}})
RIDE = Route("v0", 1, 0.0, 0, 1, (Step(Action.RIDE, "top/car", 0),))


class InTheCar:
    def __init__(self):
        self.now = 100.0
        self.start()

    def start(self):
        self.publishers = {}
        node = self.node = MagicMock()
        node.declare.return_value = HardwareParameters(publish_tf=False, safety_timeout=0)
        node.get_parameter.return_value.value = 20
        node.create_publisher = lambda _, topic, qos: self.publishers.setdefault(topic, MagicMock())
        self.driver = HardwareDriver(node, SITE, "v0", NavigationParameters())
        self.follower = Follower("v0", self.driver)

    def wait(self, seconds, turn_rate=0.0):
        """Returns the report, and the frame and x of the last pose."""
        hear = {call.args[1]: call.args[2] for call in self.node.create_subscription.call_args_list}
        for _ in range(round(seconds * 20)):
            self.now += 0.05
            self.node.get_clock().now().nanoseconds = self.now * 1e9
            imu, odometry, code = Imu(), Odometry(), msg.QrReading(code="g/r2c2")
            imu.angular_velocity.z = turn_rate
            odometry.pose.pose.orientation.w = 1.0
            for topic, one in (
                (topics.IMU, imu),
                (topics.ODOM, odometry),
                (topics.QR_READING, code),
            ):
                one.header.stamp = stamp_of(self.now)
                hear[topic](one)
            self.node.create_timer.call_args.args[1]()
            self.follower.advance(self.now)
        (pose,) = self.publishers[topics.POSE].publish.call_args.args
        return self.follower.report(self.now), pose.header.frame_id, round(pose.pose.position.x, 2)


def test_it_rides_through_a_restart_and_its_frame_tells_the_level():
    vehicle = InTheCar()
    vehicle.wait(3)
    vehicle.follower.accept(RIDE, vehicle.now)
    vehicle.wait(0.1)
    state, snapshot = vehicle.follower.state, vehicle.driver.snapshot()
    vehicle.start()
    vehicle.driver.resume(snapshot, state.driven, state.started)
    vehicle.follower.resume(state)
    report, *place = vehicle.wait(3, turn_rate=0.3)
    assert (report.busy, report.condition, place) == (True, Condition.READY, ["map/g", 2])
    vehicle.follower.accept(RIDE._replace(sequence=2, car_at="top/car"), vehicle.now)
    report, *place = vehicle.wait(3)
    assert (report.finished, report.node, report.placement) == (1, "top/car", 0)
    assert (report.condition, place) == (Condition.READY, ["map/top", 7])
