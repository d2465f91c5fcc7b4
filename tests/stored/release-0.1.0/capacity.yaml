format: 1
kind: capacity
name: capacity
source: Invented.
epoch: 00:00
period_minutes: 30
start: 61200
alpha: 0.6
strategy: balance
airports:
- id: AAA
  curve:
  - [2, 6]
  - [4, 4]
  - [5, 1]
  weather:
  - from: 1
    to: 2
    curve:
    - [1, 3]
    - [3, 1]
  arrivals: [6, 5, 1]
  departures: [4, 3, 2]
  arrival_queue: 1
- id: BBB
  curve:
    max_arrivals: 5
    max_departures: 5
    lines:
    - {arrivals: 1.0, departures: 1.0, limit: 7.0}
  arrivals: [1, 2, 3]
  departures: [2, 2, 6]
  departure_queue: 1
diversions:
- {from: AAA, to: BBB, cost: 0.5, limit: 2}
