"""What the building's fire panel has last said."""

import math
import time


class FirePanel:
    """A panel only ever sets the alarm. A person ends it, once the panel has stopped."""

    def __init__(self, silence_timeout: float) -> None:
        self._silence_timeout = silence_timeout
        self._sounds_until = -math.inf

    @property
    def sounds(self) -> bool:
        return time.monotonic() < self._sounds_until

    def hear(self, active: bool) -> None:
        self._sounds_until = time.monotonic() + self._silence_timeout if active else -math.inf
