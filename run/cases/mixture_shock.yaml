# A Mach 2 shock in helium with xenon. The light gas is slowed first, so the species separate.
method: steady
domain: {x: [-30 mm, 30 mm], cells: 600}
gas: {species: [helium, xenon]}
shock: {mach: 2, p: 50 Pa, theta: 300 K, fractions: {helium: 0.9, xenon: 0.1}}
