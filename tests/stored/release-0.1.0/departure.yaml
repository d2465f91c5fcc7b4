format: 1
kind: departure
name: departure
source: Invented.
time_unit: 60
epoch: '2024-07-11T00:00:00+02:00'
graph:
  format: 1
  directed: false
  multigraph: false
  graph: {name: stored}
  nodes:
  - {id: AAA, type: airport, name: First, lat: 50.0, lon: 8.0, departures: 1, arrivals: 2}
  - {id: BBB, type: airport, lat: 51.0, lon: 10.0}
  - {id: S1, type: sector, capacity: 1}
  - {id: S2, type: sector}
  - {id: EXIT, type: fix, spacing: 3}
  edges:
  - {source: AAA, target: S1, time: 5}
  - {source: S1, target: S2, time: 10}
  - {source: S2, target: BBB, time: 10}
  - {source: AAA, target: EXIT, time: 40}
  - {source: BBB, target: EXIT, time: 41}
max_shift: 1
separation:
  H: {H: 1, M: 2}
  M: {H: 1, M: 1}
flights:
- id: A1
  class: H
  ready: 1439
  route: [AAA, EXIT]
  airline: A
- {id: A2, class: M, ready: 1439, origin: AAA, destination: EXIT}
- id: B1
  class: M
  ready: 1440
  route: [BBB, EXIT]
