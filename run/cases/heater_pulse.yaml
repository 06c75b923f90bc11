# A boundary from data: a wall's temperature follows the table in heater_pulse.csv.
domain: {x: [0, 1 mm], cells: 50}
gas: {name: argon, collision: shakhov}
method: {order: 12}
initial:
  - {p: 5 mbar, theta: 300 K}
boundaries:
  left: {type: wall, file: heater_pulse.csv}
  right: {type: wall, theta: 300 K}
time: {end: 10 µs}
output: {every: 1 µs}
