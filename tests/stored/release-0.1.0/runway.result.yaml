format: 1
kind: runway
instance: runway
method: cpsat
status: optimal
objective: 3729.31401235912
bound: 3729.31401235912
gap: 0.0
seconds: 0.661
baseline: fcfs
baseline_objective: 3776.15876255223
found_by: retiming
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
  - {airline: (none), flights: 2, delay: 240, mean_delay: 120.0, cost: 3718.064012}
  - {airline: A, flights: 2, delay: 0, mean_delay: 0.0, cost: 11.25}
schedule:
- {id: A1, runway: 09L, time: 28785, clock: '07:59:45', operation: arrival, class: H, airline: A, target: 28800, delay: -15, cost: 11.25}
- {id: A2, runway: 09R, time: 28830, clock: '08:00:30', operation: arrival, class: L, airline: A, target: 28830, delay: 0, cost: 0.0}
- {id: B1, runway: 09L, time: 28860, clock: '08:01', operation: departure, class: M, target: 28860, delay: 0, cost: 0.0}
- {id: '007', runway: 09L, time: 29160, clock: '08:06', operation: arrival, class: M, target: 28920, delay: 240, cost: 3718.064012359}
trace:
- {seconds: 0.0024, objective: 3776.1587625522316, bound: 0.0, engine: fcfs}
- {seconds: 0.0082, objective: 3776.1587625522316, bound: 3718.06401235912, engine: windows}
- {seconds: 0.0085, objective: 3729.31401235912, bound: 3718.06401235912, engine: retiming}
- {seconds: 0.6522, objective: 3729.31401235912, bound: 3725.564012359011, engine: cp-sat}
- {seconds: 0.6542, objective: 3729.31401235912, bound: 3729.314012359011, engine: cp-sat}
