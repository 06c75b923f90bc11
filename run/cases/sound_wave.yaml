# A smooth periodic wave, given by formulas.
domain: {x: [-1, 1], cells: 400}
gas: {kn: 0.1}
method: {order: auto}
initial:
  - {rho: "1 + 0.2*sin(pi*x)", u: "0.1*cos(pi*x)", theta: "1 + 0.1*sin(pi*x + 1)"}
boundaries: periodic
time: {end: 0.2}
output: {every: 0.05}
