# The paper's two rarefactions: streams that part, with Shakhov collisions.
domain: {x: [-1.5, 1.5], cells: 1000}
gas: {kn: 0.01, collision: shakhov}   # the paper also runs kn: 1
initial:
  - {rho: 1, u: -1, theta: 1}
  - {x: [0, 1.5], rho: 1, u: 1, theta: 1}
time: {end: 0.12}
