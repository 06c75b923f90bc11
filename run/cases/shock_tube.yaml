# The paper's shock tube: a density ratio of 7, with BGK collisions.
domain: {x: [-1.5, 1.5], cells: 1000}
gas:
  kn: 0.05            # a number, .inf, or a formula in x; the paper also runs 1e-4, 0.5 and 5
  collision: bgk      # bgk | shakhov
method:
  name: hybrid        # hybrid | hme | dvm | euler
  order: 40           # or auto
initial:              # Maxwellian regions; a later one covers an earlier one
  - {rho: 7, u: 0, theta: 1}
  - {x: [0, 1.5], rho: 1, u: 0, theta: 1}
boundaries: {left: outflow, right: outflow}
time: {end: 0.3}
output: {times: [0.1, 0.2]}   # the start and the end are always written
