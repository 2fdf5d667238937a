datasets:
  lab: {files: "s{subject}.npz", classes: [left, right]}
studies:
  trial:
    datasets: [lab]
    protocol: {n_labeled: [0, 8], repeats: 1}
    methods: [EA-RCSP-wAR]
