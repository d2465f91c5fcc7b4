format: 1
kind: slot
name: slot
source: Invented.
epoch: 00:00
period_minutes: 10
start: 43200
periods: 2
exponent: 1.5
curve:
- [0, 2]
- [1, 1]
weather:
- from: 1
  to: 2
  curve:
  - [1, 0]
flights:
- {id: A1, operation: arrival, earliest: 43260, class: H, airline: A}
- {id: A2, operation: arrival, earliest: 43320, class: L, priority: false}
- {id: D1, operation: departure, earliest: 43380, exempt: true}
- {id: D2, operation: departure, earliest: 43440, cost: 2.5}
