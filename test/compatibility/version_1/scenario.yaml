version: 1
map:
  boundary: [[0, 0], [10, 0], [10, 6], [0, 6]]
  obstacles: [[[4, 2], [6, 2], [6, 4], [4, 4]]]
robot: {radius: 0.18, margin: 0.07, max_speed: 0.5, drive: differential, max_acceleration: 1.0, max_turn_rate: 2.0}
robots:
  - {name: ada, start: [1, 3, 0], goal: [9, 3, 1.57]}
  - {name: bob, start: [9, 4.5], goal: [1, 4.5]}
  - {name: cyd, start: [5, 0.8], pinned: true}
tasks:
  - {robot: ada, goal: [8, 1], at: 5, dwell: 1}
  - {pickup: [2, 1], goal: [3, 5.2]}
