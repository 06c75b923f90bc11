# A shock tube whose kinetic cells all lie near one end: a test of load balancing.
domain: {x: [0, 1], cells: 4000}
gas: {kn: 0.05}
method: {order: auto}
initial:
  - {rho: 5, theta: 1}
  - {x: [0.2, 1], rho: 1, theta: 1}
time: {end: 0.06}
balance: {enabled: true}   # compare with false
