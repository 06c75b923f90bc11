# A shock tube of hard spheres, by the Boltzmann equation. Only the cells in its waves collide so.
domain: {x: [0, 1], cells: 600}
gas: {kn: 0.004, omega: 0.5, collision: boltzmann}
initial:
  - {rho: 4, theta: 3}
  - {x: [0.25, 1], rho: 1, theta: 1}
time: {end: 0.1}
