# The resolved case, written by phme. Running this file repeats the run.
domain:
  x: [0.0, 1.0]
  cells: 4
gas: {kn: 0.1, collision: shakhov, prandtl: 0.6666666666666666, omega: 1.0, relaxation: power}
method: {name: steady, order: 40, eps1: 0.001, eps2: 0.0001, closure: maxent, scheme: filtered, 
    tolerance: 1e-08}
initial:
- {rho: 0.8, u: 0.0, theta: 0.95}
boundaries:
  left: {type: reservoir, rho: 1.0, u: 0.0, theta: 1.0}
  right: {type: reservoir, rho: 0.6, u: 0.0, theta: 0.9}
force: {x: 0.0, y: 0.0}
time: {}
output:
  times: []
checkpoint: {every: 600.0, keep: 2}
balance: {enabled: true, every: 100, threshold: 1.02}
