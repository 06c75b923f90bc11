# A valve opens between two volumes of argon. The values carry their units.
domain: {x: [0, 100 mm], cells: 200}
gas: {name: argon, collision: shakhov}
method: {order: 12}
initial:
  - {p: 0.3 Torr, theta: 20 °C}
  - {x: [50 mm, 100 mm], n: 2.4e15 /cm3, theta: 20 °C}   # a number density
boundaries: specular
time: {end: 80 µs}
