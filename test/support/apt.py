"""System tests run side by side, and apt does not."""

APT_LOCK = "/run/lock/agv_scheduler-tests-apt"
