# A piston at speed 0.5, in its own frame: the gas runs into a wall at rest.
domain: {x: [0, 1], cells: 200}
gas: {kn: 1e-3}
method: {order: auto}
initial:
  - {rho: 1, u: -0.5, theta: 1}   # add 0.5 to the result's u, and 0.5 t to its x
boundaries: {left: specular, right: outflow}   # or a wall, which also takes heat
time: {end: 0.6}
