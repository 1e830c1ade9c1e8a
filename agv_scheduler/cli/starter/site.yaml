# A small warehouse to start from. After each change, run: agv-scheduler check site.yaml
# Units are metres, seconds, degrees (counter-clockwise from +x) and percent of battery.
format: 1
name: my warehouse

layout:
  # Each character is one QR code: . is free, # is blocked, and > < ^ v are one-way.
  # Cells are named by row and column, counted from 0 at the top left, as in r0c2.
  grid:
    pitch: 1.2              # from one code to the next
    rows: |
      ##.##.##.##.##
      #..>>>>>>>>..#
      ...###.####...
      #..###.####..#
      ...###.####...
      #..<<<<<<<<..#
      ##.##.##.##.##
  # A layout that is not a grid has nodes and lanes instead:
  # nodes: {gate: [0, 0], bay: [6, 2.5]}
  # lanes:
  #   - {from: gate, to: bay, one_way: false, max_speed: 0.8}

stations:                   # where loads are picked up and set down, and on which node
  DOCK1: r0c2
  DOCK2: r0c5
  RACK1: r0c8
  RACK2: r0c11
  LINE1: r6c8
  LINE2: r6c11
  SHIP: r6c5

chargers:                   # optional
  PLUG: r6c2

parking: [r2c0, r4c0, r2c13, r4c13]    # optional: where idle vehicles wait

vehicle_types:
  lifter:
    capabilities: [lift]    # what a task can ask for in its `requires` column
    speed: 1.2
    turn_rate: 90           # degrees a second, on the spot
    radius: 0.5             # of the circle that covers the vehicle and its load
    load_time: 5
    unload_time: 5
    battery:                # leave this out, and the type never needs charging
      min: 20               # the lowest state of charge after a load or unload
      drain: 0.02           # percent a second when working
      idle_drain: 0.002     # and when standing
      charge: 0.2
  tugger:
    capabilities: [tow]
    speed: 0.9
    turn_rate: 60
    radius: 0.55
    load_time: 8
    unload_time: 8
    battery: {min: 25, drain: 0.03, idle_drain: 0.002, charge: 0.2}

vehicles:                   # heading is 0 and battery 100 unless given
  lifter1: {type: lifter, start: r2c0}
  lifter2: {type: lifter, start: r4c0, battery: 24}
  tugger1: {type: tugger, start: r2c13, heading: 180}
