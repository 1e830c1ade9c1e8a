"""How far a simulated vehicle is from a perfect one."""

from pydantic import Field

from agv_scheduler.model.base import Frozen


class NoiseParameters(Frozen):
    """Each error is a standard deviation, in metres, seconds and degrees."""

    seed: int = Field(0, description="Seeds all errors. Each vehicle draws its own.")
    unreadable: float = Field(
        0.02, ge=0, le=1, description="The share of visits to a code at which it cannot be read."
    )
    reader_range: float = Field(
        0.05, gt=0, le=0.25, description="How far ahead, behind and aside the reader sees."
    )
    code_position: float = Field(
        0.001, ge=0, description="Of a code's place on the floor, and again of each reading."
    )
    code_angle: float = Field(0.15, ge=0, description="The same for its angle.")
    wheel_scale: float = Field(0.005, ge=0, le=0.1, description="Of the wheels' size, as a share.")
    wheel_slip: float = Field(0.002, ge=0, description="Of position, after a metre of driving.")
    gyro_bias: float = Field(0.2, ge=0, description="Of the gyro's offset at the start, in °/s.")
    gyro_drift: float = Field(0.002, ge=0, description="Of that offset's change in a second.")
    gyro_scale: float = Field(0.003, ge=0, le=0.1, description="Of the gyro's scale, as a share.")
    gyro_noise: float = Field(0.02, ge=0, description="Of the gyro's angle, after a second.")
    motor_lag: float = Field(0.05, gt=0, description="The time constant of the drives.")
