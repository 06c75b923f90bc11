# Couette flow of argon in a 1 mm gap, in SI units. Kn follows from the gas's data.
method: steady        # needs no 'time'; with hybrid or dvm it marches to the steady state
domain: {x: [0, 1e-3], cells: 100}          # m
gas: {name: argon, collision: shakhov}      # argon | helium | neon | krypton | xenon
initial:
  - {p: 20, theta: 300}                     # Pa, K
boundaries:
  left: {type: wall, theta: 300, uy: -50}   # K, m/s
  right: {type: wall, theta: 300, uy: 50}
time: {end: 1e-3, steady: 1e-5}             # s
