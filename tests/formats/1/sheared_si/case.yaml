# The resolved case, written by phme. Running this file repeats the run.
domain:
  x: [0.0, 0.001]
  cells: 8
gas: {collision: shakhov, prandtl: 0.6666666666666666, relaxation: power, name: argon}
method: {name: hybrid, order: 10, eps1: 0.001, eps2: 0.0001, closure: maxent, scheme: filtered}
initial:
- {u: 0.0, theta: 300.0, p: 20.0}
boundaries:
  left: {type: wall, uy: -50.0, theta: 300.0, accommodation: 1.0}
  right: {type: wall, uy: 50.0, theta: 300.0, accommodation: 1.0}
force: {x: 0.0, y: 0.0}
time: {end: 1e-06}
output:
  times: []
checkpoint: {every: 600.0, keep: 2}
balance: {enabled: true, every: 100, threshold: 1.02}
