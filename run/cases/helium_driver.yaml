# Helium at 10 bar drives a shock into argon at 1 bar. The gas is dense, so all cells are fluid.
domain: {x: [0, 1 m], cells: 1000}
gas: {species: [helium, argon]}
initial:
  - {p: 10 bar, theta: 300 K, fractions: {helium: 1}}   # mole fractions; one left out is 0
  - {x: [0.5 m, 1 m], p: 1 bar, theta: 300 K, fractions: {argon: 1}}
time: {end: 0.4 ms}
