# Heat transfer between two plates at rest. The summary has the heat flux on each.
method: steady        # needs no 'time'; with hybrid or dvm it marches to the steady state
domain: {x: [0, 1], cells: 100}
gas: {kn: 1/sqrt(2)}  # delta = 1/(sqrt(2) kn) = 1
initial:
  - {rho: 1, theta: 1}
boundaries:
  left: {type: wall, theta: 1.005}
  right: {type: wall, theta: 0.995}
time: {end: 300, steady: 1e-5}
