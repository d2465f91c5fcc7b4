format: 1
kind: slot
instance: slot
method: cpsat
status: optimal
objective: 8.07106781186548
bound: 8.07106781186548
gap: 0.0
seconds: 0.034
baseline: fcfs
baseline_objective: 8.07106781186548
found_by: fcfs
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
  airlines:
  - {airline: (none), flights: 3, delay: 3, mean_delay: 1.0, cost: 8.071068}
  - {airline: A, flights: 1, delay: 0, mean_delay: 0.0, cost: 0.0}
schedule:
- {id: A1, period: 0, time: 43200, clock: '12:00', operation: arrival, class: H, airline: A, delay: 0, cost: 0.0, overflow: false}
- {id: D1, period: 0, time: 43200, clock: '12:00', operation: departure, class: M, airline: null, delay: 0, cost: 0.0, overflow: false}
- {id: A2, period: 1, time: 43800, clock: '12:10', operation: arrival, class: L, airline: null, delay: 1, cost: 1.0, overflow: false}
- {id: D2, period: 2, time: 44400, clock: '12:20', operation: departure, class: M, airline: null, delay: 2, cost: 7.071068, overflow: true}
trace:
- {seconds: 0.0051, objective: 8.071067811865476, bound: 0.0, engine: fcfs}
- {seconds: 0.0319, objective: 8.071067811865476, bound: 8.071067811865476, engine: cp-sat}
