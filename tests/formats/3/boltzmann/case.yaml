# The resolved case, written by phme. Running this file repeats the run.
domain:
  x: [0.0, 1.0]
  cells: 16
gas: {kn: 0.1, collision: boltzmann, omega: 0.5, relaxation: power}
method:
  name: hybrid
  order: 40
  eps1: 0.001
  eps2: 0.0001
  closure: maxent
  scheme: filtered
  velocities: 24
  velocity_range: [-10.0, 10.0]
  tolerance: 0.01
  discrete: true
initial:
- {rho: 4.0, u: 0.0, theta: 2.0}
- x: [0.25, 1.0]
  rho: 1.0
  u: 0.0
  theta: 1.0
boundaries:
  left: {type: outflow}
  right: {type: outflow}
force: {x: 0.0, y: 0.0}
time: {end: 0.15}
output:
  times: []
checkpoint: {every: 600.0, keep: 2}
balance: {enabled: true, every: 100, threshold: 1.02}
