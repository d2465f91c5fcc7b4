format: 1
kind: capacity
instance: capacity
method: cpsat
status: optimal
objective: 7.6
bound: 7.6
gap: 0.0
seconds: 0.139
baseline: median
baseline_objective: 15.2
found_by: cp-sat
proofs: [cp-sat]
interrupted: false
warnings: []
overrides: {}
read_flags: []
time_unit: 1
epoch: 00:00
seed: 0
versions: {cpsched: 0.1.0, ortools: 9.15.6755}
tables:
  airports:
  - {airport: AAA, arrival_delay: 2, departure_delay: 2, arrivals_left: 0, departures_left: 0}
  - {airport: BBB, arrival_delay: 0, departure_delay: 2, arrivals_left: 0, departures_left: 2}
schedule:
- airport: AAA
  period: 0
  time: 61200
  clock: '17:00'
  arrivals: 4
  departures: 4
  arrival_queue: 1
  departure_queue: 0
  point: [4, 4]
- airport: AAA
  period: 1
  time: 63000
  clock: '17:30'
  arrivals: 3
  departures: 1
  arrival_queue: 1
  departure_queue: 2
  point: [3, 1]
- airport: AAA
  period: 2
  time: 64800
  clock: '18:00'
  arrivals: 2
  departures: 4
  arrival_queue: 0
  departure_queue: 0
  point: [2, 6]
- airport: BBB
  period: 0
  time: 61200
  clock: '17:00'
  arrivals: 3
  departures: 3
  arrival_queue: 0
  departure_queue: 0
  point: [3, 4]
- airport: BBB
  period: 1
  time: 63000
  clock: '17:30'
  arrivals: 4
  departures: 2
  arrival_queue: 0
  departure_queue: 0
  point: [4, 3]
- airport: BBB
  period: 2
  time: 64800
  clock: '18:00'
  arrivals: 3
  departures: 4
  arrival_queue: 0
  departure_queue: 2
  point: [3, 4]
diversions:
- {from: AAA, to: BBB, period: 0, clock: '17:00', count: 2}
- {from: AAA, to: BBB, period: 1, clock: '17:30', count: 2}
trace:
- {seconds: 0.0036, objective: 15.2, bound: 0.0, engine: median}
- {seconds: 0.0892, objective: 15.2, bound: 1.8, engine: cp-sat}
- {seconds: 0.0967, objective: 9.0, bound: 1.8, engine: cp-sat}
- {seconds: 0.0979, objective: 9.0, bound: 7.6, engine: cp-sat}
- {seconds: 0.0994, objective: 7.6, bound: 7.6, engine: cp-sat}
