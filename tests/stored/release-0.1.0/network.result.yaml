format: 1
kind: network
instance: network
method: cpsat
status: optimal
objective: 50.0
bound: 50.0
gap: 0.0
seconds: 0.134
baseline: fcfs
baseline_objective: 76.0
found_by: cp-sat
proofs: [cp-sat]
interrupted: false
warnings: []
overrides: {}
read_flags: []
time_unit: 60
epoch: null
seed: 0
versions: {cpsched: 0.1.0, ortools: 9.15.6755}
tables:
  busiest_limits:
  - {node: S1, limit: capacity, flights: 3, peak: 1, time_full: 34, flights_held: 1, delay: 20}
  - {node: S2, limit: capacity, flights: 3, peak: 1, time_full: 0, flights_held: 1, delay: 2}
  - {node: AAA, limit: departures, flights: 2, peak: 1, time_full: 20, flights_held: 0, delay: 0}
  - {node: AAA, limit: arrivals, flights: 1, peak: 1, time_full: 0, flights_held: 0, delay: 0}
  airlines:
  - {airline: (none), flights: 2, delay: 25, mean_delay: 12.5, cost: 30.0}
  - {airline: A, flights: 1, delay: 18, mean_delay: 18.0, cost: 20.0}
schedule:
- id: A1
  times: [500, 511, 520]
  origin: AAA
  destination: BBB
  airline: A
  ground_delay: 20
  air_delay: 0
  delay: 18
  cost: 20.0
  held_by: S1
  limit: capacity
- id: A2
  times: [545, 563, 568]
  origin: BBB
  destination: AAA
  ground_delay: 25
  air_delay: 0
  delay: 23
  cost: 25.0
  held_by: BBB
  limit: turnaround
- id: B1
  times: [482, 500, 509]
  origin: AAA
  destination: BBB
  ground_delay: 0
  air_delay: 2
  delay: 2
  cost: 5.0
  held_by: S2
  limit: capacity
trace:
- {seconds: 0.0201, objective: 76.0, bound: 0.0, engine: fcfs}
- {seconds: 0.1237, objective: 76.0, bound: 16.0, engine: cp-sat}
- {seconds: 0.1249, objective: 76.0, bound: 21.0, engine: cp-sat}
- {seconds: 0.1295, objective: 76.0, bound: 26.0, engine: cp-sat}
- {seconds: 0.1303, objective: 75.0, bound: 26.0, engine: cp-sat}
- {seconds: 0.1307, objective: 70.0, bound: 26.0, engine: cp-sat}
- {seconds: 0.1308, objective: 70.0, bound: 50.0, engine: cp-sat}
- {seconds: 0.1313, objective: 50.0, bound: 50.0, engine: cp-sat}
