"""What an integrator may adjust in a vehicle's navigation."""

from pydantic import Field

from agv_scheduler.model.base import Frozen


class NavigationParameters(Frozen):
    """Lengths in metres, times in seconds, and angles in degrees, as in the site."""

    acceleration: float = Field(1.0, gt=0, description="For a type that gives none, in m/s².")
    turn_rate: float = Field(60.0, gt=0, description="For a type that gives none, in °/s.")
    turn_acceleration: float = Field(180.0, gt=0, description="When turning, in °/s².")
    response_time: float = Field(
        0.2, ge=0.02, le=5, description="At least twice the delay from a command to its odometry."
    )
    creep_speed: float = Field(
        0.15, gt=0, description="For centring, and after a restart until the first code, in m/s."
    )
    position_tolerance: float = Field(
        0.015, ge=0.002, description="A vehicle that stops further from a node centres itself."
    )
    heading_tolerance: float = Field(
        1.5,
        ge=0.1,
        le=20,
        description="A vehicle that stops with a larger heading error turns straight.",
    )
    max_lane_error: float = Field(
        0.1, gt=0, description="A vehicle that is further from its lane or node is lost."
    )
    max_heading_error: float = Field(
        20.0, gt=0, le=90, description="A vehicle with a larger heading error is lost."
    )
    max_blind_distance: float = Field(
        10.0, gt=0, description="A vehicle that drives further without reading a code is lost."
    )
    settle_time: float = Field(
        2.0, gt=0, description="How long a standing vehicle must read a new code, or miss its own."
    )
    sensor_timeout: float = Field(
        0.3, gt=0, description="Odometry or a gyro reading that is older stops the vehicle."
    )
    handling_timeout: float = Field(
        5.0, gt=0, description="How long a request to load, unload or charge may go unanswered."
    )
    stall_time: float = Field(
        3.0, gt=0, description="How long a vehicle may be told to move without moving."
    )
    stall_retry: float = Field(
        10.0, ge=0, description="How long it then waits to try again. 0 waits for a reset."
    )
    code_position_noise: float = Field(
        0.003, gt=0, description="The standard deviation of a reading, with the code's placing."
    )
    code_angle_noise: float = Field(0.4, gt=0, description="The same for a reading's angle.")
    wheel_noise: float = Field(
        0.004, gt=0, description="The standard deviation that a metre of driving adds to position."
    )
    gyro_noise: float = Field(
        0.05, gt=0, description="The standard deviation that a second of driving adds to heading."
    )
