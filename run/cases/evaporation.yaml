# Vapour that evaporates from one surface and condenses on a colder one.
method: steady        # needs no 'time'; with hybrid or dvm it marches to the steady state
domain: {x: [0, 1], cells: 100}
gas: {kn: 0.1, collision: shakhov}
initial:
  - {rho: 0.8, theta: 0.95}
boundaries:           # each surface emits its saturated vapour and absorbs all that arrives
  left: {type: reservoir, rho: 1, theta: 1}
  right: {type: reservoir, rho: 0.6, theta: 0.9}
time: {end: 300, steady: 1e-5}
