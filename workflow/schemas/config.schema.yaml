# config.yaml, each study in it and a user's overrides are all checked against this.
# A description completes the sentence "KEY has VALUE; give ...".
$schema: https://json-schema.org/draft/2020-12/schema

$defs:
  count: &count {type: integer, minimum: 1, description: a whole number of at least 1}
  two_or_more: &two_or_more {type: integer, minimum: 2, description: a whole number of at least 2}
  seed: &seed {type: integer, minimum: 0, description: a whole number of at least 0}
  positive: &positive {type: number, exclusiveMinimum: 0, description: a number above 0}
  switch: &switch {type: boolean, description: true or false}
  automatic: &automatic
    {type: [integer, "null"], minimum: 1, description: "a whole number of at least 1, or null"}
  name: &name
    type: string
    pattern: ^[A-Za-z0-9][A-Za-z0-9_.-]*$
    description: a name made of letters, digits, _, . and -
  size_key: &size_key {pattern: "^(default|[1-9][0-9]*)$", description: a size or `default` as the key}
  count_by_size: &count_by_size
    type: [integer, object]
    minimum: 1
    required: [default]
    propertyNames: *size_key
    additionalProperties: *count
    description: "a whole number of at least 1, or a table by size such as {default: 100, 4: 50}"
  seed_list: &seed_list
    type: array
    items: *seed
    minItems: 1
    uniqueItems: true
    description: a list of distinct seeds such as [1, 2]
  seeds: &seeds
    <<: *seed_list
    type: [array, object]
    required: [default]
    propertyNames: *size_key
    additionalProperties: *seed_list
    description: "a list of distinct seeds, or a table by size such as {default: [1], 4: [1, 2]}"
  section: &section
    type: object
    additionalProperties: false
    description: keys and values, indented below it

<<: *section
properties:
  study: *name
  device: {enum: [cpu, cuda], description: cpu or cuda}
  sizes: &sizes
    type: array
    items: {type: integer, minimum: 2, maximum: 2000, description: sizes from 2 to 2000}
    minItems: 1
    uniqueItems: true
    description: a list of distinct sizes such as [4, 10]
  models: &models
    type: array
    items: {enum: [rnn, u1rnn, rbm, u1rnn_fast], description: "rnn, u1rnn, rbm or u1rnn_fast"}
    minItems: 1
    uniqueItems: true
    description: a list of distinct models such as [rnn, u1rnn]
  hamiltonian:
    <<: *section
    properties:
      coupling:
        <<: *positive
        description: >-
          a number above 0: otherwise the ground state is not sign-free, and Z-basis shots do not
          determine it
      anisotropy: {type: number, description: a number}
      alpha: {type: [number, "null"], minimum: 0, description: "a number of at least 0, or null"}
      filling: {<<: *positive, exclusiveMaximum: 1, description: a number between 0 and 1}
  dmrg:
    <<: *section
    properties:
      max_bond: *two_or_more
      max_sweeps: *count
      tolerance: *positive
  shots: *two_or_more
  shot_seed: *seed
  sample_files:
    type: object
    propertyNames: {pattern: "^[1-9][0-9]*$", description: a size as the key}
    additionalProperties: {type: string, minLength: 1, description: the path of a file}
    description: "a file for each size, such as {10: data/shots.csv}"
  postselect: *switch
  rnn: &rnn
    <<: *section
    properties:
      cell: {enum: [gru, vanilla], description: gru or vanilla}
      precision: {enum: [null, float32, bfloat16], description: float32 or bfloat16}
      hidden_units: *count_by_size
      learning_rate: *positive
      batch_size: *count
      clip_norm:
        type: [number, object, "null"]
        exclusiveMinimum: 0
        required: [default]
        propertyNames: *size_key
        additionalProperties: *positive
        description: "a number above 0, a table by size such as {default: 1, 50: 7}, or null"
      truncation: {<<: *count_by_size, type: [integer, object, "null"]}
      epochs: *count_by_size
      seeds: *seeds
  rbm: &rbm
    <<: *section
    properties:
      hidden_units: *count_by_size
      learning_rate: *positive
      learning_rate_decay: {<<: *positive, maximum: 1, description: a number above 0 and at most 1}
      batch_size: *count
      negative_batch_size: *count
      gibbs_steps: *count
      epochs: *count_by_size
      seeds: *seeds
  fast: &fast
    <<: *section
    properties:
      hidden_units: *count_by_size
      learning_rate: *positive
      batch_size: *automatic
      epochs: {<<: *count_by_size, type: [integer, object, "null"]}
      flip: *switch
      mirror: *switch
      seeds: *seeds
  evaluation:
    <<: *section
    properties:
      samples: *two_or_more
      gibbs_steps: *count
      seed: *seed
  landscape:
    <<: *section
    properties:
      points: {type: integer, minimum: 3, description: a whole number of at least 3}
      extent: *positive
      seed: *seed
  all_landscapes: *switch
  mechanism: *switch
  variants:
    type: object
    propertyNames: *name
    additionalProperties:
      <<: *section
      properties: {sizes: *sizes, models: *models, rnn: *rnn, rbm: *rbm, fast: *fast}
    description: "named variants, such as {wide: {rnn: {hidden_units: 200}}}"
  extends: {<<: *name, type: [string, "null"], description: "the name of a study, or null"}
  cases:
    type: object
    propertyNames: *name
    additionalProperties:
      <<: *section
      required: [sites, shots]
      description: keys and values, among them sites and shots
      properties:
        sites: {type: integer, minimum: 4, maximum: 2000, description: a size from 4 to 2000}
        shots: *two_or_more
        data_sets: *count
        task: {enum: [estimate, fit], description: estimate or fit}
        anisotropy: {type: number, description: a number}
        alpha: {type: [number, "null"], minimum: 0, description: "a number of at least 0, or null"}
        time: *positive
        dephasing: &chance
          {type: number, minimum: 0, maximum: 0.25, description: a chance from 0 to 0.25}
        settings: *count
        readout:
          {type: array, items: *chance, minItems: 2, maxItems: 2, description: two chances}
        readout_spread: {type: number, minimum: 0, maximum: 1, description: a number from 0 to 1}
        mixed: *switch
        circuit: {enum: [xy, xxz, dimers, random], description: "xy, xxz, dimers or random"}
        noise:
          <<: *section
          properties:
            over_rotation: {type: number, minimum: -1, maximum: 1, description: a number from -1 to 1}
            depolarising: &probability
              {type: number, minimum: 0, maximum: 1, description: a probability from 0 to 1}
            damping: *probability
            dephasing: *probability
            white: *probability
        poor_qubit: {type: number, minimum: 0, maximum: 0.45, description: a rate from 0 to 0.45}
        molecule: {type: string, description: "a label, such as LiH"}
        atoms: {type: string, description: "atoms in ångström, such as Li 0 0 0; H 0 0 1.6"}
        basis: {type: string, description: "a basis set, such as sto-3g"}
        charges: {enum: [0, 1, 2], description: "0, 1 or 2"}
        white: *probability
        phase_error: {type: number, minimum: 0, description: an angle of at least 0}
    description: "named cases, such as {small: {sites: 10, shots: 1000}}"
  studies:
    type: object
    propertyNames: *name
    description: named studies, indented below it
