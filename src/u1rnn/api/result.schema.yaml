# The source of docs/reference-results.md. tests/test_reference.py holds real results against it.
$schema: https://json-schema.org/draft/2020-12/schema
title: The result
description: >-
  `estimate` returns all of these keys. `measure` returns those up to `samples`. A quantity is `None`
  where the shots and the model cannot give it.
type: object
additionalProperties: false
required: [energy, energy_per_site, xy_correlations, renyi2, purity, fidelity, observables, hamiltonian, assumption, samples]
properties:
  energy:
    $ref: "#/$defs/entry"
    description: The expectation value of the Hamiltonian, in the units of its weights.
  energy_per_site:
    $ref: "#/$defs/entry"
    description: The energy divided by the number of sites.
  xy_correlations:
    type: array
    items: {$ref: "#/$defs/entry"}
    description: >-
      $\langle S_i^x S_j^x + S_i^y S_j^y \rangle$ with spin-1/2 operators, for neighbours and for the
      middle site with every other, or with `all_pairs` for every pair. Pairs without a value are left out.
  renyi2:
    $ref: "#/$defs/entry"
    description: >-
      The second Rényi entropy $-\ln \mathrm{Tr} \rho_A^2$ of the subsystem `cut`, in nats. It is
      `None` if the subsystem's purity cannot be told from 0.
  purity:
    $ref: "#/$defs/entry"
    description: >-
      $\mathrm{Tr} \rho^2$ of the whole chain. Where the model assumes a pure state, it is 1 with the
      error `None`.
  fidelity:
    $ref: "#/$defs/entry"
    description: >-
      $\langle t \vert \rho \vert t \rangle$ for the pure state `target`. It is `None` without a target.
  observables:
    type: object
    additionalProperties: {$ref: "#/$defs/entry"}
    description: The expectation value of each of your `observables`, under its name or else its text.
  hamiltonian:
    $ref: "#/$defs/hamiltonian"
    description: Which operator the energy belongs to.
  assumption:
    type: string
    description: What the values assume and what their errors include, in full sentences.
  samples:
    type: integer
    description: The number of samples drawn from the models. It is 0 where the values need none.
  diagonal:
    $ref: "#/$defs/diagonal"
    description: What the shots show directly in Z.
  readout:
    $ref: "#/$defs/readout"
    description: The readout rates that were given or learnt. It is `None` without the option `readout`.
  noise:
    $ref: "#/$defs/noise"
    description: >-
      The noise that the [model of the device](device-model.md) has learnt. It is `None` for Z shots,
      and wherever no noise was fitted.
  model:
    type: string
    description: The model that was used, such as `u1rnn` or `mps`, or `none`.
  down_spins:
    type: [integer, array, "null"]
    items: {type: integer}
    description: >-
      The number of down spins in the sector, or `None` without a sector. With two species it is their
      sum, unless you named the species or both numbers; then it is the pair.
  species:
    $ref: "#/$defs/species"
    description: The two conserved numbers. It is `None` unless there are two.
  shots:
    type: integer
    description: The number of shots that were used, after any postselection.
  dropped_outside_sector:
    type: integer
    description: The number of shots that postselection dropped.
  sites:
    type: integer
    description: The number of sites.
  checks:
    type: array
    items: {$ref: "#/$defs/check"}
    description: Every diagnostic that applies to these data, with its outcome.
  warnings:
    type: array
    items: {type: string}
    description: The reasons of the checks that failed.
  notes:
    type: array
    items: {type: string}
    description: The choices that were made for you, in reading the shots and in modelling them.
$defs:
  entry:
    title: Entry
    description: >-
      One quantity. From `measure` it has only `value` and `error`, with any `sites` or `cut`, and
      describes that one model. [What a result means](your-data.md#what-a-result-means) explains the rest.
    type: [object, "null"]
    additionalProperties: false
    required: [value, error]
    properties:
      value:
        type: number
        description: >-
          The value in the state that the device prepared, noise included, with only the given readout
          rates undone. With `readout="learn"` it is the purified value, and with `postselect` that of
          the shots that remain.
      error:
        type: [number, "null"]
        description: One standard error. It is `None` for a purity that is assumed.
      method:
        type: string
        enum: [direct, model, purified]
        description: >-
          `direct` is a [mean over the shots](direct-estimates.md), which holds for any state. `model`
          rests on a fitted model, under the result's `assumption`. `purified` has the learnt noise
          taken out.
      bound:
        type: [string, "null"]
        enum: [lower, upper, null]
        description: >-
          From Z shots, an off-diagonal value holds only for a pure state with non-negative amplitudes.
          `lower` or `upper` says which [bound](z-shots.md#off-diagonal-values-are-bounds) it estimates
          for any other state.
      purified:
        $ref: "#/$defs/value"
        description: >-
          The value in the pure state that explains the shots best once the learnt noise is taken out,
          or `None` where no noise was learnt. It keeps coherent errors, and need not be the ideal value.
      device:
        $ref: "#/$defs/entry"
        description: Only with `readout="learn"`, or if postselection dropped shots. The device's own entry.
      model_free:
        $ref: "#/$defs/value"
        description: >-
          Only from shots in several bases. The direct estimate, however noisy, with no readout errors undone.
      model_free_corrected:
        $ref: "#/$defs/value"
        description: Only beside `model_free`, with `readout`. The same with the given or learnt rates undone.
      sites:
        type: array
        items: {type: integer}
        description: Only in `xy_correlations`. The two sites.
      cut:
        type: [integer, array]
        items: {type: integer}
        description: Only in `renyi2`. The subsystem, as a number of leading sites or as a list of sites.
  value:
    title: Value
    description: A number with its error, or lists of them in the same shape.
    type: [object, "null"]
    additionalProperties: false
    required: [value, error]
    properties:
      value:
        type: [number, array]
        description: The estimate. In a list, `None` stands for an element that the settings do not give.
      error:
        type: [number, array, "null"]
        description: One standard error.
  hamiltonian:
    title: Hamiltonian
    description: Your own operator, or the [default chain](configuration.md#other-chains).
    type: object
    additionalProperties: false
    properties:
      source:
        type: [string, "null"]
        description: Your operator's text, file or type, in up to 80 characters. It is `None` for the chain.
      terms:
        type: integer
        description: The number of Pauli strings.
      default:
        type: boolean
        description: Whether it is the paper's XY chain, because you described no other Hamiltonian.
      coupling:
        type: [number, "null"]
        description: The chain's $J$. It is `None` for your own operator.
      anisotropy:
        type: [number, "null"]
        description: The chain's $\Delta$. It is `None` for your own operator.
      alpha:
        type: [number, "null"]
        description: The chain's $\alpha$. It is `None` if only neighbours couple, and for your own operator.
  diagonal:
    title: Diagonal
    description: >-
      [Direct estimates](direct-estimates.md#diagonal-results) from the shots that were kept, with the
      given readout rates undone. A part that the settings do not give is `None`.
    type: object
    additionalProperties: false
    properties:
      occupations:
        $ref: "#/$defs/value"
        description: For each site, the probability of the outcome 1, which is a down spin.
      connected_zz:
        $ref: "#/$defs/value"
        description: >-
          The matrix $\langle Z_i Z_j \rangle - \langle Z_i \rangle \langle Z_j \rangle$, as a list of rows.
      number_distribution:
        $ref: "#/$defs/value"
        description: The probability of each number of down spins, from 0 to the number of sites.
  readout:
    title: Readout
    description: The [readout channel](calibrations.md) of each site.
    type: [object, "null"]
    additionalProperties: false
    properties:
      rates:
        type: array
        description: For each site, the probabilities that a 0 is read as 1 and that a 1 is read as 0.
      errors:
        type: [array, "null"]
        description: Their standard errors. It is `None` for rates that count as exact.
      learnt:
        type: boolean
        description: Whether the rates were learnt from these shots, rather than given.
  noise:
    title: Noise
    description: >-
      The noise beyond the given readout rates, as [The learnt noise](your-data.md#the-learnt-noise)
      defines it. These numbers have no errors, and are no calibration. A model of readout errors alone
      has `None` for the damping, the dephasing and the white noise.
    type: [object, "null"]
    additionalProperties: false
    properties:
      depolarising:
        type: array
        items: {type: number}
        description: >-
          For each site, the probability of depolarisation. It includes symmetric readout errors, which
          shots cannot tell from it.
      damping:
        type: [array, "null"]
        items: {type: number}
        description: For each site, the probability of decay from 1 to 0. It is negative for the reverse.
      dephasing:
        type: [array, "null"]
        items: {type: number}
        description: For each site, the probability of a Z error.
      readout_bias:
        type: array
        items: {type: number}
        description: For each site, what misreading adds to the mean of the outcomes ±1 in every basis.
      white:
        type: [number, "null"]
        description: The weight of the maximally mixed state of the whole chain.
  species:
    title: Species
    description: See [Two conserved numbers](your-data.md#two-conserved-numbers).
    type: [object, "null"]
    additionalProperties: false
    properties:
      order:
        type: string
        enum: [halves, alternating]
        description: "`halves` or `alternating`: where the sites of the two species lie."
      down_spins:
        type: array
        items: {type: integer}
        description: The number of each species.
  check:
    title: Check
    description: >-
      One diagnostic. [Noise on Z shots](z-shots.md#the-checks) and
      [The model of a noisy device](device-model.md#checks) say when each fails.
    type: object
    additionalProperties: false
    properties:
      name:
        type: string
        description: What holds if it passes, as in `independent shots`.
      outcome:
        type: string
        enum: [passed, failed, not run]
        description: "`passed`, `failed` or `not run`. A check that was not run is no evidence either way."
      reason:
        type: string
        description: Why. The reason of a failure is also a warning.
