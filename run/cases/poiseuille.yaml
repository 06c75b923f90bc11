# Poiseuille flow along a channel, driven by a force. The summary has the mass flow rate.
method: steady        # needs no 'time'; with hybrid or dvm it marches to the steady state
domain: {x: [0, 1], cells: 100}
gas: {kn: 1/sqrt(2)}  # delta = 1/(sqrt(2) kn) = 1, near the Knudsen minimum
initial:
  - {rho: 1, theta: 1}
boundaries: {left: wall, right: wall}
force: {y: 0.001}     # the tables' G is sqrt(2) mean_uy / force
time: {end: 300, steady: 1e-5}
