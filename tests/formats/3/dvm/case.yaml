# The resolved case, written by phme. Running this file repeats the run.
domain:
  x: [-1.5, 1.5]
  cells: 24
gas: {kn: 0.05, collision: bgk, omega: 1.0, relaxation: power}
method: {name: dvm, order: 40, eps1: 0.001, eps2: 0.0001, closure: maxent, scheme: filtered, 
    velocities: 24, discrete: true}
initial:
- {rho: 7.0, u: 0.0, theta: 1.0}
- x: [0.0, 1.5]
  rho: 1.0
  u: 0.0
  theta: 1.0
boundaries:
  left: {type: outflow}
  right: {type: outflow}
force: {x: 0.0, y: 0.0}
time: {end: 0.3}
output:
  times: [0.05]
checkpoint: {every: 600.0, keep: 2}
balance: {enabled: true, every: 100, threshold: 1.02}
