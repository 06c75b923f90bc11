# Heat transfer through nitrogen in a 1 mm gap, at Kn = 0.1. The summary has the heat flux.
domain: {x: [0, 1e-3], cells: 50}
gas: nitrogen
method: {name: steady, order: auto}
initial:
  - {n: 1.3e22, theta: 400}         # n fixes the mass between the plates
boundaries:
  left: {type: wall, theta: 273.15}
  right: {type: wall, theta: 546.3}
time: {end: 1 ms, steady: 1e-4}     # for a method with time steps
