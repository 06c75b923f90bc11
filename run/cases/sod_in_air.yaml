# Sod's shock tube in air, in SI units. Try: phme plot sod_in_air.out --exact
domain: {x: [0, 1], cells: 400}
gas: air
method: {order: auto}
initial:
  - {p: 1 atm, theta: 288}
  - {x: [0.5, 1], p: 0.1 atm, theta: 230.4}
time: {end: 0.6 ms}
