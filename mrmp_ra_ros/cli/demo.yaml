# Two halls, joined by two doors. Eight robots change halls, and two of them then carry a load.
map:
  boundary: [[0, 0], [12, 0], [12, 8], [0, 8]]
  obstacles:
    - [[5.8, 0], [6.2, 0], [6.2, 1.4], [5.8, 1.4]]
    - [[5.8, 2.8], [6.2, 2.8], [6.2, 5.2], [5.8, 5.2]]
    - [[5.8, 6.6], [6.2, 6.6], [6.2, 8], [5.8, 8]]
    - [[2.6, 3.5], [3.8, 3.5], [3.8, 4.5], [2.6, 4.5]]
    - [[8.2, 3.5], [9.4, 3.5], [9.4, 4.5], [8.2, 4.5]]
robot: {radius: 0.18, margin: 0.07, max_speed: 0.8}
robots:
  - {name: r0, start: [1, 1, 0], goal: [11, 3]}
  - {name: r1, start: [1, 3, 0], goal: [11, 1]}
  - {name: r2, start: [1, 5, 0], goal: [11, 7]}
  - {name: r3, start: [1, 7, 0], goal: [11, 5]}
  - {name: r4, start: [11, 1, 3.14], goal: [1, 3]}
  - {name: r5, start: [11, 3, 3.14], goal: [1, 1]}
  - {name: r6, start: [11, 5, 3.14], goal: [1, 7]}
  - {name: r7, start: [11, 7, 3.14], goal: [1, 5]}
tasks:
  - {pickup: [3, 1], goal: [4.8, 4], at: 10, dwell: 1}
  - {pickup: [9, 7], goal: [7.2, 4], at: 10, dwell: 1}
