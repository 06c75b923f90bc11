# The paper's blast wave: two hot streams run into gas at rest.
domain: {x: [-1, 1], cells: 1000}
gas: {kn: 0.01}       # the paper also runs 0.001
initial:
  - {rho: 1, u: 0, theta: 1}
  - {x: [-1, -0.3], rho: 1, u: 1, theta: 1.5}
  - {x: [0.3, 1], rho: 1, u: -1, theta: 1.5}
time: {end: 0.35}
output: {times: [0.05, 0.15]}
