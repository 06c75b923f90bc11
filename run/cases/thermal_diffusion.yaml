# Helium with argon between a cold and a hot plate. The light gas gathers where it is hot.
method: steady
domain: {x: [0, 10 mm], cells: 100}
gas: {species: [helium, argon]}
initial: [{p: 100 Pa, theta: 400 K, fractions: {helium: 0.5, argon: 0.5}}]
boundaries:
  left: {type: wall, theta: 300 K}
  right: {type: wall, theta: 500 K, accommodation: {helium: 0.4, argon: 0.9}}
