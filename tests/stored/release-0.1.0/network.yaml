format: 1
kind: network
name: network
source: Invented.
time_unit: 60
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
window: 10
max_delay: 90
turnaround: 20
air_cost: 2.5
speed_up: 0.1
slow_down: 0.5
restrictions:
- {node: S2, from: 495, to: 500, capacity: 0}
flights:
- id: A1
  departure: 480
  route: [AAA, S1, S2, BBB]
  transit: [12, 10]
  airline: A
- {id: A2, departure: 520, origin: BBB, destination: AAA, follows: A1, turnaround: 25}
- {id: B1, departure: 482, origin: AAA, destination: BBB, aircraft: N1, ground_cost: 3.0}
