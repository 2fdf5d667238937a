# Every key of a config. docs/config.md explains them.
# A value is given the first of its types that fits, so a name such as 007 stays text.
$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
required: [datasets, studies]
properties:
  seed: {type: integer, minimum: 0, default: 0}
  simulate: {type: boolean, default: false}
  targets_per_job: {type: integer, minimum: 1, default: 128}
  pack_cells: {type: boolean, default: false}
  datasets:
    type: object
    minProperties: 1
    additionalProperties: {$ref: "#/$defs/dataset"}
  methods:
    type: object
    additionalProperties: {type: string, title: "like file.py:object", pattern: '\.py:\w+$'}
  studies:
    type: object
    minProperties: 1
    additionalProperties: {$ref: "#/$defs/study"}

$defs:
  name: {type: [string, number], title: text}
  names: {type: [array, string, number], minItems: 1, items: {$ref: "#/$defs/name"}}

  dataset:
    type: object
    additionalProperties: false
    properties:
      recordings: {type: string}
      files: {$ref: "#/$defs/names"}
      bids: {type: string}
      task: {$ref: "#/$defs/names"}
      runs: {$ref: "#/$defs/names"}
      catalogue:
        type: string
        enum: [bciiv1, bciiv2a, bciiv2a_bnci, bciiv2b, bciiii_iva, nips2001, physionet]
      folder: {type: string}
      mirror: {type: string, title: an http or https address, pattern: "^https?://"}
      moabb: {type: string}
      moabb_arguments: {type: object, additionalProperties: true}
      classes:
        type: [object, array]
        items: {$ref: "#/$defs/name"}
        additionalProperties: {$ref: "#/$defs/names"}
      subjects: {$ref: "#/$defs/names"}
      sessions: {$ref: "#/$defs/names"}
      reader: {type: string, enum: [mne, arrays, xdf, bci2000, table, graz_gdf, graz_mat, berlin, nips2001]}
      events: {type: string}
      stim_channel: {$ref: "#/$defs/name"}
      ignore_markers: {$ref: "#/$defs/names"}
      event_times: {type: string, enum: [onset, sample]}
      labels: {type: string}
      cue_offset: {type: number}
      rate: {type: number, exclusiveMinimum: 0}
      epoch_start: {type: number}
      channel_names:
        type: [array, object, string, number]
        minItems: 1
        items: {$ref: "#/$defs/name"}
        additionalProperties: {$ref: "#/$defs/name"}
      axes:
        type: array
        items: {type: string, enum: [trials, channels, samples]}
      caveat: {type: string}

  study:
    type: object
    additionalProperties: false
    required: [datasets]
    properties:
      datasets:
        type: [array, string, object]
        minItems: 1
        items: {$ref: "#/$defs/study_dataset"}
      preprocess: {$ref: "#/$defs/preprocess"}
      protocol: {$ref: "#/$defs/protocol"}
      methods: {$ref: "#/$defs/method_list"}
      under_test: {type: string}
      baseline: {type: string}
      test: {type: string, enum: [t, permutation]}
      paper: {type: string, title: the name of a paper}

  study_dataset:
    type: [string, object]
    additionalProperties: false
    required: [dataset]
    properties:
      dataset: {type: string}
      preprocess: {$ref: "#/$defs/preprocess"}
      methods: {$ref: "#/$defs/method_list"}
      timed: {$ref: "#/$defs/method_list"}
      stand_in:
        type: object
        additionalProperties: false
        required: [dataset]
        properties:
          dataset: {type: string}
          preprocess: {$ref: "#/$defs/preprocess"}

  preprocess:
    type: object
    additionalProperties: false
    properties:
      band: {type: array, minItems: 2, maxItems: 2, items: {type: number, exclusiveMinimum: 0}}
      window: {type: array, minItems: 2, maxItems: 2, items: {type: number}}
      filter: {type: string, enum: [causal_iir, causal_fir, zero_phase_fir, none]}
      resample: {type: number, exclusiveMinimum: 0}
      channels: {$ref: "#/$defs/names"}
      reference: {type: string, enum: [as_recorded, average]}
      shrinkage: {type: number, minimum: 0, maximum: 0.99}
      clean: {type: boolean}
      align_by: {type: string, enum: [session, subject]}

  protocol:
    type: object
    additionalProperties: false
    properties:
      draw: {type: string, enum: [block, random, balanced, split, online, folds], default: block}
      n_labeled:
        type: [array, integer, string]
        minItems: 1
        items: {type: [integer, string], minimum: 0, title: a whole number or all, pattern: ^all$}
      repeats: {type: integer, minimum: 1}
      sources: {type: [array, string], minItems: 1, items: {type: string}, default: [other_subjects]}
      n_sources: {type: [array, integer], minItems: 1, items: {type: integer, minimum: 1}}

  method_list:
    type: [array, string, object]
    minItems: 1
    items:
      # Other keys are the method's parameters, which the method checks.
      type: [string, object]
      additionalProperties: true
      required: [method]
      properties:
        method: {type: string}
        # It may list several bands or windows. Each variant is then checked as a `preprocess`.
        preprocess: {type: object, additionalProperties: true}
        tune: {type: boolean}
