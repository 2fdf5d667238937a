seed: 0
simulate: false
targets_per_job: 128
pack_cells: false
datasets:
  lab:
    files: withheld
    classes: [left, right]
studies:
  trial:
    datasets: [lab]
    protocol:
      draw: block
      sources: [other_subjects]
      n_labeled: [0, 8]
      repeats: 1
    methods: [EA-RCSP-wAR]
