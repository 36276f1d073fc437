# The cases of the study `hardware`, fixed before any estimator was tried on them.
# A case's name seeds its data. Estimators are tuned only on the circuit `xy` with depolarisation,
# under names that begin with `tuning`.

# The tuning family's circuit and noise, on fresh seeds.
xy_10_clean: {circuit: xy, sites: 10, settings: 500, shots: 50000, data_sets: 20}
xy_10_weak:
  {circuit: xy, sites: 10, settings: 500, shots: 50000, data_sets: 20, noise: {depolarising: 0.002}}
xy_10_strong:
  {circuit: xy, sites: 10, settings: 500, shots: 50000, data_sets: 20, noise: {depolarising: 0.01}}
xy_40:
  {circuit: xy, sites: 40, settings: 500, shots: 50000, data_sets: 5, noise: {depolarising: 0.005}}
xy_40_z:
  circuit: xy
  sites: 40
  shots: 20000
  data_sets: 5
  noise: {depolarising: 0.01}
  readout_spread: 0.75
  poor_qubit: 0.25

# Held out: other circuits and other noise.
random_10_clean: {circuit: random, sites: 10, settings: 500, shots: 50000, data_sets: 10}
xxz_10_damping:
  {circuit: xxz, sites: 10, settings: 500, shots: 50000, data_sets: 10, noise: {damping: 0.01}}
random_10_dephasing:
  {circuit: random, sites: 10, settings: 500, shots: 50000, data_sets: 10, noise: {dephasing: 0.015}}
dimers_10_white:
  {circuit: dimers, sites: 10, settings: 500, shots: 50000, data_sets: 10, noise: {white: 0.2}}
xxz_10_over_rotation:
  circuit: xxz
  sites: 10
  settings: 500
  shots: 50000
  data_sets: 10
  noise: {over_rotation: 0.1, depolarising: 0.002}
# Too long for a direct fidelity or entropy, so that these rest on the model.
xxz_24_damping:
  {circuit: xxz, sites: 24, settings: 500, shots: 50000, data_sets: 3, noise: {damping: 0.005}}
random_24_dephasing:
  {circuit: random, sites: 24, settings: 500, shots: 50000, data_sets: 3, noise: {dephasing: 0.008}}
dimers_24_white:
  {circuit: dimers, sites: 24, settings: 500, shots: 50000, data_sets: 3, noise: {white: 0.2}}
random_24_everything:
  circuit: random
  sites: 24
  settings: 500
  shots: 50000
  data_sets: 3
  noise: {over_rotation: 0.05, depolarising: 0.003, damping: 0.002, dephasing: 0.002, white: 0.05}
  readout_spread: 0.75
xxz_20_z:
  circuit: xxz
  sites: 20
  shots: 20000
  data_sets: 5
  noise: {damping: 0.005, dephasing: 0.005}
  readout_spread: 0.75
  poor_qubit: 0.25
