# Couette flow between two sliding plates. The summary has the shear stress on each.
method: steady        # needs no 'time'; with hybrid or dvm it marches to the steady state
domain: {x: [0, 1], cells: 100}
gas: {kn: 1/sqrt(2)}  # the rarefaction parameter is delta = 1/(sqrt(2) kn) = 1
initial:
  - {rho: 1, theta: 1}
boundaries:           # when marching, values may be formulas in t, as in uy: "0.01*sin(2*t)"
  left: {type: wall, theta: 1, uy: -0.01, accommodation: 1}
  right: {type: wall, theta: 1, uy: 0.01, accommodation: 1}
time: {end: 300, steady: 1e-5}
