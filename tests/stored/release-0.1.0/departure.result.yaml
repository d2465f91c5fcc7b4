format: 1
kind: departure
instance: departure
method: cpsat
status: optimal
objective: 7.0
bound: 7.0
gap: 0.0
seconds: 0.443
baseline: fcfs
baseline_objective: 7.0
found_by: fcfs
proofs: [cp-sat]
interrupted: false
warnings: []
overrides: {}
read_flags: []
time_unit: 60
epoch: '2024-07-11T00:00:00+02:00'
seed: 0
versions: {cpsched: 0.1.0, ortools: 9.15.6755}
tables:
  airlines:
  - {airline: (none), flights: 2, delay: 7, mean_delay: 3.5, cost: 7.0}
  - {airline: A, flights: 1, delay: 0, mean_delay: 0.0, cost: 0.0}
schedule:
- id: A1
  time: 1439
  clock: '23:59'
  airport: AAA
  class: H
  airline: A
  ready: 1439
  delay: 0
  cost: 0.0
  shift: 0
  route: [AAA, EXIT]
  times: [1439, 1479]
- id: A2
  time: 1442
  clock: 00:02+1
  airport: AAA
  class: M
  ready: 1439
  delay: 3
  cost: 3.0
  shift: 0
  route: [AAA, EXIT]
  times: [1442, 1482]
- id: B1
  time: 1444
  clock: 00:04+1
  airport: BBB
  class: M
  ready: 1440
  delay: 4
  cost: 4.0
  shift: 0
  route: [BBB, EXIT]
  times: [1444, 1485]
trace:
- {seconds: 0.396, objective: 7.0, bound: 0.0, engine: fcfs}
- {seconds: 0.44, objective: 7.0, bound: 1.0, engine: cp-sat}
- {seconds: 0.4414, objective: 7.0, bound: 7.0, engine: cp-sat}
