# The resolved case, written by phme. Running this file repeats the run.
domain:
  x: [0.0, 0.003]
  cells: 12
gas:
  collision: boltzmann
  relaxation: power
  species:
    neon: {}
    argon: {}
method: {name: hybrid, order: 40, eps1: 0.001, eps2: 0.0001, closure: maxent, scheme: filtered, 
    velocities: 20, tolerance: 0.01, discrete: true}
initial:
- u: 0.0
  theta: 300.0
  n: 2e+21
  fractions: {neon: 1.0}
- x: [0.0015, 0.003]
  u: 0.0
  theta: 300.0
  n: 2e+21
  fractions: {argon: 1.0}
boundaries:
  left: {type: outflow}
  right: {type: outflow}
force: {x: 0.0, y: 0.0}
time: {end: 1.5e-06}
output:
  times: []
checkpoint: {every: 600.0, keep: 2}
balance: {enabled: true, every: 100, threshold: 1.02}
