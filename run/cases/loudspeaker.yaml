# A vibrating wall sends sound past three probes; see them with 'phme plot --probes'.
domain: {x: [0, 1], cells: 200}
gas: {kn: 0.003}
method: {order: 12}
initial:
  - {rho: 1, theta: 1}
boundaries:
  left: {type: wall, u: "0.01*sin(25*t)"}   # it may travel up to one cell
  right: {type: inflow, rho: 1, theta: 1}   # lets most of the sound out
time: {end: 1.2}
output: {probes: [0.1, 0.4, 0.7]}           # at each step, unless probe_every gives an interval
