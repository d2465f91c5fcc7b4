format: 1
kind: runway
name: runway
source: Invented.
epoch: 00:00
runways: [09L, 09R]
separation: {preset: icao, departure_arrival: 70}
late_exponent: 1.5
max_shift: 2
closures:
- {runway: 09R, from: 29040, to: 29400}
dependencies:
- runways: [09L, 09R]
  separation: 20
flights:
- {id: A1, class: H, airline: A, priority: 3.0, earliest: 28740, target: 28800, latest: 30600, early_cost: 0.5, late_cost: 2.0}
- id: A2
  class: L
  airline: A
  appears: 27000
  target: {09L: 28800, 09R: 28830}
  occupancy: 100
- id: B1
  class: M
  operation: departure
  target: 28860
  runways: [09L]
- {id: '007', class: M, target: 28920, pinned_time: 29160, pinned_runway: 09L}
