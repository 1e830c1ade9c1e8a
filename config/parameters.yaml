# Every parameter, with its default. The launch files read this file unless given params_file:=;
# `agv-scheduler up --params` takes a copy. `ros2 param describe` explains each, as docs/ros.md does.
#
# One key serves all nodes, since no name has two meanings. To set a value for one vehicle, add a
# key such as /**/vehicles/agv1/adapter_node below this one.
/**:
  ros__parameters:
    site: ""
    use_sim_time: false

    # every node
    state_dir: ""

    # path_database_node
    fill_limit: 20000

    # scheduler_node
    tasks: ""
    until_done: false
    max_open_tasks: 5000
    start_timeout: 10.0
    absence_timeout: 60.0
    record: ""
    task_record: ""
    objective: balanced
    method: ruin-recreate
    seed: 0
    effort: 1.0
    planning_time_limit: 2.0
    routing_time_limit: 0.008
    clear_ahead: 3.0
    park_after: 30.0
    top_up_below: 0.6
    horizon: 5
    path_timeout: 2.0
    max_clock_lead: 2.0

    # scheduler_node, adapter_node and device_node
    heartbeat_period: 0.5
    silence_timeout: 3.0

    # adapter_node
    vehicle: ""
    vehicle_type: ""
    start: ""
    heading: 0.0
    fleet_namespace: /
    driver: simulated
    control_rate: 20.0

    # device_node, which also reads fleet_namespace
    device: ""
    device_driver: auto

    # fire_panel_node
    fire_panel: ""

    # monitor_node, which also reads silence_timeout
    map_frame: map
    metrics_window: 600.0
    long_wait: 60.0

    # web_node, which also reads state_dir and silence_timeout
    http: ""
    tls_certificate: ""
    tls_key: ""
    allowed_hosts: ""
    webhooks: ""
    request_rate: 500.0

    # sim_clock_node
    speed: 1.0
    clock_rate: 50.0
