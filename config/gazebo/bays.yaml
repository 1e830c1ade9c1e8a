# Pallet trucks back into bays between walls, one of them round a curve, beside a round vehicle.
format: 1
name: bays
layout:
  nodes:
    w: [0, 0]
    a: [2, 0]
    b: [4, 0]
    c: [6, 0]
    e: [8, 0]
    gate1: [2, 1.5]
    bay1: [2, 3]
    gate2: [6, 1.5]
    bay2: [6, 3]
    bend: [9.5, 1.5]
    bay3: [9.5, 3]
    door: [4, 1.5]
    shelf: [4, 3]
    south: [4, -2]
    desk: [4, -3.5]
  lanes:
    - {from: w, to: a}
    - {from: a, to: b}
    - {from: b, to: c}
    - {from: c, to: e}
    - {from: a, to: gate1}
    - {from: gate1, to: bay1}
    - {from: c, to: gate2}
    - {from: gate2, to: bay2}
    - {from: e, to: bend, curve: [[9.5, 0]]}
    - {from: bend, to: bay3}
    - {from: b, to: door, types: [lifter]}
    - {from: door, to: shelf, types: [lifter]}
    - {from: b, to: south, types: [lifter]}
    - {from: south, to: desk, types: [lifter]}
  obstacles:
    - [[0.5, 2], [1.4, 2], [1.4, 3.8], [0.5, 3.8]]
    - [[2.6, 2], [3.4, 2], [3.4, 3.8], [2.6, 3.8]]
    - [[4.6, 2], [5.4, 2], [5.4, 3.8], [4.6, 3.8]]
    - [[6.6, 2], [8, 2], [8.9, 2.6], [8.9, 3.8], [6.6, 3.8]]
stations:
  BAY1: {node: bay1, heading: 270}
  BAY2: {node: bay2, heading: 270}
  BAY3: {node: bay3, heading: 270}
  SHELF: shelf
  DESK: desk
vehicle_types:
  truck:
    capabilities: [pallet]
    footprint: [[-0.4, -0.4], [1.2, -0.4], [1.2, 0.4], [-0.4, 0.4]]
    speed: 1.2
    loaded_speed: 1.0
    reverse_speed: 0.7
    acceleration: 1.0
    turn_rate: 60
    load_time: 1
    unload_time: 1
  lifter:
    capabilities: [lift]
    radius: 0.42
    speed: 1.2
    acceleration: 1.0
    turn_rate: 120
    load_time: 1
    unload_time: 1
vehicles:
  truck1: {type: truck, start: w}
  truck2: {type: truck, start: e, heading: 180}
  lift1: {type: lifter, start: south, heading: 90}
