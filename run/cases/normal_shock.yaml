# The structure of a normal shock in hard spheres. The summary has its thickness.
method: steady          # needs no 'time'; with hybrid or dvm it marches to the steady state
domain: {x: [-25, 25], cells: 200}
gas:
  kn: 5*sqrt(2*pi)/16   # makes the upstream mean free path the unit of length
  collision: shakhov
  omega: 0.5
shock: {mach: 1.59}     # gives the initial state and both boundaries
time: {end: 1000, steady: 1e-3}
