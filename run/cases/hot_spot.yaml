# A start from data: a hot spot in argon, whose temperature is in hot_spot.csv.
domain: {x: [0, 20 mm], cells: 200}
gas: {name: argon, collision: shakhov}
method: {order: 12}
initial:              # the table gives what the keys beside it do not; a snapshot also serves
  - {file: hot_spot.csv, p: 1 mbar}
boundaries: specular
time: {end: 50 µs}
