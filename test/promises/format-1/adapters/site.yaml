format: 1
layout:
  grid:
    pitch: 1.0
    rows: |
      ........
stations: {A: r0c0, B: r0c7}
vehicle_types:
  lifter:
    speed: 1.5
    acceleration: 0.5
    turn_rate: 90
    radius: 0.4
    load_time: 2
    unload_time: 2
    battery: {min: 20, max: 100, drain: 0.01, charge: 1}
vehicles:
  agv1:
    type: lifter
    start: r0c0
    battery: 80
    vda5050: {version: "2.1", manufacturer: acme, serial_number: "1"}
