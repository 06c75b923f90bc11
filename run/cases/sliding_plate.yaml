# A plate starts to slide in a dense gas. The grid is too coarse, as 'phme converge' shows.
domain: {x: [0, 1], cells: 48}
gas: {kn: 2e-4}
method: {order: 8}
initial:
  - {rho: 1, theta: 1}
boundaries: {left: {type: wall, uy: 0.05}, right: wall}
time: {end: 50}       # Stokes's solution is then uy = 0.05 erfc(x/0.2)
