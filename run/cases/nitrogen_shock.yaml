# A shock in nitrogen, in SI units. theta overshoots, and theta_rot lags behind it.
domain: {x: [-3e-3, 1.5e-3], cells: 180}  # m; the upstream mean free path is 0.126 mm
gas: nitrogen
method: {name: steady, order: auto}
shock: {mach: 3, n: 1.3e22, theta: 300, x: 0}
time: {end: 20 us}                        # for a method with time steps
