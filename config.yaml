# The top-level values are the paper's protocol. A study, at the end of this file, changes some of
# them, and --config or --configfile changes those in turn. docs/configuration.md has the details.
#
# epochs, seeds, hidden_units, clip_norm and truncation take one value, or a table by size:
# {default: 2000, 10: 5000}.

study: paper  # An entry of `studies`, or `published` for the tables in results/published/.
device: cpu  # cpu: the compiled kernels. cuda: the torch modules on a GPU.

sizes: [2, 4, 6, 8, 10, 16, 20, 30, 40, 50]
models: [rnn, u1rnn, rbm, u1rnn_fast]  # u1rnn_fast is the U(1)-RNN under our fast recipe.

# H = coupling * sum over i < j of (-(Sx Sx + Sy Sy) + anisotropy Sz Sz) / |i - j|^alpha
hamiltonian:
  coupling: 1.0  # J. It must be positive, or the ground state is not sign-free.
  anisotropy: 0.0
  alpha: null  # null couples nearest neighbours only.
  filling: 0.5  # The share of down spins.

dmrg:
  max_bond: 128
  max_sweeps: 40
  tolerance: 1e-8  # On the last change of the energy, the discarded weight and the exact energy.

shots: 20000  # Training shots at each size.
shot_seed: 1
sample_files: {}  # Your own shots instead, by size: {10: data/shots.csv}
postselect: false  # Drop those of your shots that lie outside the sector.

rnn:  # Table I of the paper, for the RNN and the U(1)-RNN.
  cell: gru  # Or vanilla, which runs on torch.
  precision: null  # null is float32. bfloat16 trains faster on CPUs that have its dot product.
  hidden_units: 100
  learning_rate: 0.001
  batch_size: 50
  clip_norm: null  # Not in the paper: scale any larger gradient down to this norm.
  truncation: null  # Not in the paper: stop backpropagation after every so many sites.
  epochs: 2000
  seeds: {default: [1], 4: [1, 2, 3, 4, 5], 10: [1, 2, 3, 4, 5]}  # The paper has seed 1 only.

rbm:  # Table II of the paper.
  hidden_units: {default: 100, 2: 10, 4: 50}
  learning_rate: 0.01
  learning_rate_decay: 0.999  # A factor an epoch.
  batch_size: 100  # The positive batch.
  negative_batch_size: 200
  gibbs_steps: 100  # The k of CD-k.
  epochs: {default: 2000, 4: 20000, 10: 20000}
  seeds:
    default: [1234]  # N=8, 10 and 20
    2: [7777]
    4: [9999]
    6: [2222]
    16: [1357]
    30: [9999]
    40: [1357]
    50: [9999]

fast:  # Not in the paper: Adam, cosine decay and a held-out split, as in `u1rnn fit`.
  hidden_units: 32
  learning_rate: 0.01
  batch_size: null  # null: chosen from the number of shots.
  epochs: null  # null: chosen from the number of shots.
  flip: false  # Train on randomly spin-flipped shots.
  mirror: false  # Train on randomly mirrored shots.
  seeds: [1]

evaluation:  # Changing these never trains again.
  samples: 10000  # Model samples for each energy.
  gibbs_steps: 1000  # After annealing, for each sample of an RBM of over 20 sites.
  seed: 1

landscape:
  points: 201  # Along each axis.
  extent: 0.25  # The random plane reaches this far along each direction.
  seed: 1
all_landscapes: false  # One for every RNN run at N=10, and not only for the first seed.

# To vary hyperparameters across runs: {wide: {rnn: {hidden_units: 200}}, usual: {}}. A study with
# variants has their runs and no others, and starts them in this order.
variants: {}
extends: null  # The published study beside which this one is published, and judged with it.
mechanism: false  # Compare the outputs and gradients of RNN variants, instead of their energies.

cases: {}  # Simulated experiments to try `estimate` and `fit` on, instead of the paper's runs.

studies:
  paper: {}

  robustness:  # What one seed cannot settle. It leaves out the seeds that `paper` has.
    extends: paper
    sizes: [4, 10, 20, 30, 40, 50]
    models: [rnn, u1rnn, rbm]
    rbm: {epochs: 2000, seeds: [1234, 1357, 9999]}
    all_landscapes: true
    landscape: {points: 3}  # Only the paths are judged.
    variants:
      # These repeat runs of `paper`, because a path needs snapshots and those are not published.
      paths: {sizes: [10], models: [rnn, u1rnn], rnn: {seeds: [2, 3, 4, 5]}}
      # Six with that of `paper`: the five seeds that table II names, and 1111.
      seeds:
        sizes: [4, 10]
        models: [rbm]
        rbm: {seeds: {default: [1111, 1357, 2222, 7777, 9999], 4: [1111, 1234, 1357, 2222, 7777]}}
      # In `paper` the U(1)-RNN crosses both thresholds by epoch 30, and the RNN by epoch 600.
      short: {sizes: [20, 30, 40, 50], models: [u1rnn], rnn: {epochs: 100, seeds: [2, 3]}}
      units200: {sizes: [10], models: [rbm], rbm: {hidden_units: 200}}
      units200_faster:
        {sizes: [10], models: [rbm], rbm: {hidden_units: 200, learning_rate_decay: 0.998}}
      units400: {sizes: [10], models: [rbm], rbm: {hidden_units: 400}}
      units400_faster:
        {sizes: [10], models: [rbm], rbm: {hidden_units: 400, learning_rate_decay: 0.998}}
      long: {sizes: [20, 30, 40, 50], models: [rnn], rnn: {epochs: 700, seeds: [2, 3]}}

  mechanism:  # Does U(1) work by steadying the gradients? docs/interpretation.md has the rules.
    mechanism: true
    sizes: [10, 30, 50]
    models: [rnn, u1rnn]
    rnn: {epochs: 100, seeds: {default: [1, 2, 3], 10: [1, 2, 3, 4, 5]}}
    evaluation: {samples: 4000}
    variants:
      plain: {models: [rnn]}
      u1: {models: [u1rnn]}
      # At the median norm of the U(1)-RNN's gradients at epoch 100.
      clipped: {models: [rnn], rnn: {clip_norm: {default: 1.2, 30: 4.8, 50: 7.0}}}
      # U(1) forces the last 1.15 sites on average, at each of these sizes.
      truncated: {models: [rnn], rnn: {truncation: {default: 9, 30: 29, 50: 49}}}

  calibration:  # How often the errors of `u1rnn estimate` cover the truth.
    cases:
      xy_10: {sites: 10, shots: 1000, data_sets: 40}
      xy_20: {sites: 20, shots: 2000, data_sets: 40}
      xy_50: {sites: 50, shots: 1000, data_sets: 40}
      xxz_16: {sites: 16, shots: 2000, data_sets: 40, anisotropy: 0.7}
      power_law_14: {sites: 14, shots: 2000, data_sets: 40, alpha: 1.5}
      misread_20: {sites: 20, shots: 20000, data_sets: 20, readout: [0.01, 0.04]}
      uneven_10:
        {sites: 10, shots: 10000, data_sets: 20, readout: [0.01, 0.04], readout_spread: 0.75}
      misread_fit_20: {task: fit, sites: 20, shots: 20000, data_sets: 3, readout: [0.01, 0.04]}
      misread_fit_50: {task: fit, sites: 50, shots: 20000, data_sets: 3, readout: [0.01, 0.04]}

  quench:  # States with phases: the Néel state after a time, in random Pauli settings.
    cases:
      quench_10: {sites: 10, time: 1.5, settings: 500, shots: 50000, data_sets: 20}
      blind_10: {sites: 10, time: 1.5, settings: 500, shots: 50000, data_sets: 60}
      mixed_6:
        sites: 6
        time: 1.5
        settings: 500
        shots: 50000
        data_sets: 20
        dephasing: 0.05
        mixed: true
      fit_20: {task: fit, sites: 20, time: 1.5, settings: 500, shots: 50000, data_sets: 3}
      fit_50: {task: fit, sites: 50, time: 1.5, settings: 500, shots: 50000, data_sets: 3}
      fit_100: {task: fit, sites: 100, time: 1.5, settings: 500, shots: 50000}
      fit_200: {task: fit, sites: 200, time: 1.5, settings: 500, shots: 50000}
      dephased_6:
        {task: fit, sites: 6, time: 1.5, settings: 500, shots: 50000, dephasing: 0.05, mixed: true}
      dephased_6_as_pure:
        {task: fit, sites: 6, time: 1.5, settings: 500, shots: 50000, dephasing: 0.05}

  hardware:  # A simulated noisy device, which lies in none of the models.
    cases:
      # The circuit and the noise on which the estimators were tuned, with fresh seeds.
      xy_10_clean:
        {circuit: xy, sites: 10, settings: 500, shots: 50000, data_sets: 20}
      xy_10_weak:
        circuit: xy
        sites: 10
        settings: 500
        shots: 50000
        data_sets: 20
        noise: {depolarising: 0.002}
      xy_10_strong:
        circuit: xy
        sites: 10
        settings: 500
        shots: 50000
        data_sets: 20
        noise: {depolarising: 0.01}
      xy_40:
        circuit: xy
        sites: 40
        settings: 500
        shots: 50000
        data_sets: 5
        noise: {depolarising: 0.005}
      xy_40_z:
        circuit: xy
        sites: 40
        shots: 20000
        data_sets: 2
        noise: {depolarising: 0.01}
        readout_spread: 0.75
        poor_qubit: 0.25
      # Held out: other circuits and other noise, fixed before any estimator had seen them.
      random_10_clean:
        {circuit: random, sites: 10, settings: 500, shots: 50000, data_sets: 3}
      xxz_10_damping:
        circuit: xxz
        sites: 10
        settings: 500
        shots: 50000
        data_sets: 3
        noise: {damping: 0.01}
      random_10_dephasing:
        circuit: random
        sites: 10
        settings: 500
        shots: 50000
        data_sets: 3
        noise: {dephasing: 0.015}
      dimers_10_white:
        circuit: dimers
        sites: 10
        settings: 500
        shots: 50000
        data_sets: 3
        noise: {white: 0.2}
      xxz_10_over_rotation:
        circuit: xxz
        sites: 10
        settings: 500
        shots: 50000
        data_sets: 3
        noise: {over_rotation: 0.1, depolarising: 0.002}
      # Too long for a direct fidelity or entropy, so that these rest on the model.
      xxz_24_damping:
        circuit: xxz
        sites: 24
        settings: 500
        shots: 50000
        data_sets: 1
        noise: {damping: 0.005}
      random_24_dephasing:
        circuit: random
        sites: 24
        settings: 500
        shots: 50000
        data_sets: 1
        noise: {dephasing: 0.008}
      dimers_24_white:
        {circuit: dimers, sites: 24, settings: 500, shots: 50000, data_sets: 1, noise: {white: 0.2}}
      random_24_everything:
        circuit: random
        sites: 24
        settings: 500
        shots: 50000
        data_sets: 1
        noise: {over_rotation: 0.05, depolarising: 0.003, damping: 0.002, dephasing: 0.002, white: 0.05}
        readout_spread: 0.75
      xxz_20_z:
        circuit: xxz
        sites: 20
        shots: 20000
        data_sets: 1
        noise: {damping: 0.005, dephasing: 0.005}
        readout_spread: 0.75
        poor_qubit: 0.25

  molecules:  # Ground states in commuting groups. It needs PySCF; see docs/molecules.md.
    cases:
      lih: &lih
        {molecule: LiH, atoms: Li 0 0 0; H 0 0 1.595, sites: 12, shots: 100000, data_sets: 20}
      h2o: &h2o
        molecule: H2O
        atoms: O 0 0 0; H 0 0.757 0.587; H 0 -0.757 0.587
        sites: 14
        shots: 100000
        data_sets: 20
      lih_stretched: {<<: *lih, molecule: stretched LiH, atoms: Li 0 0 0; H 0 0 3.19}
      h2o_stretched:
        {<<: *h2o, molecule: stretched H2O, atoms: O 0 0 0; H 0 1.514 1.174; H 0 -1.514 1.174}
      lih_noisy: {<<: *lih, white: 0.1, readout: [0.01, 0.03]}
      h2o_noisy: {<<: *h2o, white: 0.1, readout: [0.01, 0.03]}
      lih_dephased: {<<: *lih, dephasing: 0.01, data_sets: 5}
      lih_phase_errors: {<<: *lih, phase_error: 0.2, data_sets: 5}
      # The miss against the number of shots, by the number of conserved charges.
      lih_1e4_2: {<<: *lih, shots: 10000, data_sets: 5}
      lih_1e4_1: {<<: *lih, shots: 10000, data_sets: 5, charges: 1}
      lih_1e4_0: {<<: *lih, shots: 10000, data_sets: 5, charges: 0}
      lih_1e5_1: {<<: *lih, data_sets: 5, charges: 1}
      lih_1e5_0: {<<: *lih, data_sets: 5, charges: 0}
      lih_1e6_2: {<<: *lih, shots: 1000000, data_sets: 5}
      lih_1e6_1: {<<: *lih, shots: 1000000, data_sets: 5, charges: 1}
      lih_1e6_0: {<<: *lih, shots: 1000000, data_sets: 5, charges: 0}
      h2o_1e4_2: {<<: *h2o, shots: 10000, data_sets: 3}
      h2o_1e4_1: {<<: *h2o, shots: 10000, data_sets: 3, charges: 1}
      h2o_1e4_0: {<<: *h2o, shots: 10000, data_sets: 3, charges: 0}
      h2o_1e5_1: {<<: *h2o, data_sets: 3, charges: 1}
      h2o_1e5_0: {<<: *h2o, data_sets: 3, charges: 0}
      h2o_1e6_2: {<<: *h2o, shots: 1000000, data_sets: 3}
      h2o_1e6_1: {<<: *h2o, shots: 1000000, data_sets: 3, charges: 1}
      h2o_1e6_0: {<<: *h2o, shots: 1000000, data_sets: 3, charges: 0}
      n2: {molecule: N2, atoms: N 0 0 0; N 0 0 1.098, sites: 20, shots: 100000}

  quick:  # The paper's hyperparameters on fewer sizes, seeds and epochs.
    sizes: [4, 10, 16]
    rnn:
      epochs: {default: 600, 16: 50}
      seeds: [1]
    rbm:
      epochs: {default: 200, 16: 50}
    evaluation:
      gibbs_steps: 300
    landscape:
      points: 51

  smoke:  # Only shows that every step works.
    sizes: [4, 6]
    shots: 1000
    rnn:
      hidden_units: 16
      learning_rate: 0.05
      epochs: 20
      seeds: {default: [1], 4: [1, 2]}
    rbm:
      hidden_units: 8
      gibbs_steps: 5
      epochs: 20
    fast:
      epochs: 5
    evaluation:
      samples: 500
      gibbs_steps: 50
    landscape:
      points: 11
