# The adapter's parameters for a base that runs ros2_control on ROS 2 Jazzy, with its
# controller_manager in the vehicle's namespace, such as /vehicles/agv1. docs/ros2-control.md has
# the controllers' side. Give a copy to `agv-scheduler up --params`, or as params_file:=.
/**/adapter_node:
  ros__parameters:
    driver: hardware
    hardware:
      # Each topic starts with the name that the controller has in your controller_manager.
      cmd_vel_topic: diff_drive_controller/cmd_vel
      odom_topic: diff_drive_controller/odom
      imu_topic: imu_sensor_broadcaster/imu
      battery_topic: battery_state_broadcaster/battery_state
      # diff_drive_controller takes only TwistStamped.
      stamped: true
      # battery_state_broadcaster sends 0 to 100.
      battery_in_percent: true
      # From your code reader's data sheet, with the time on its cable.
      reader_latency: 0.0
