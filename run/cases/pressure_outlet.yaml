# Cool argon flushes hot gas out of a duct, against a held pressure.
domain: {x: [0, 10 cm], cells: 40}
gas: {name: argon, collision: shakhov}
method: {order: auto}
initial:
  - {p: 100 Pa, theta: 600 K, u: 100 m/s}
boundaries:
  left: {type: inflow, p: 100 Pa, theta: 300 K, u: 100 m/s}
  right: {type: outlet, p: 100 Pa}   # a supersonic stream would just leave
time: {end: 40 ms, steady: 1e-3}
output: {times: [0.5 ms, 1 ms]}
