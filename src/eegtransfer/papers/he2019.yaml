reference: "H. He and D. Wu (2019). Channel and trials selection for reducing covariate shift in
  EEG-based brain-computer interfaces. IEEE International Conference on Systems, Man and
  Cybernetics, Bari, 3635-3640."
citation: He and Wu 2019
protocol: {n_labeled: [0]}
datasets:
  bciiv2a:
    preprocess: {band: [8, 30], window: [0.5, 2.5], filter: zero_phase_fir}
  bciiv1:
    preprocess: {band: [8, 30], window: [0.5, 3.5], filter: zero_phase_fir}
    subjects:  # Tables I and III
      MDRM: [51.0, 50.0, 50.0, 51.0, 50.0, 60.5, 50.0]
      CS1-MDRM: [50.0, 50.0, 50.0, 50.0, 50.0, 51.0, 50.0]
      RA-MDRM: [68.5, 57.5, 52.0, 61.0, 74.0, 63.5, 69.5]
      CS1-RA-MDRM: [68.0, 57.0, 62.5, 61.0, 76.0, 69.5, 69.5]
      CS2-RA-MDRM n_channels=15: [69.5, 63.5, 65.5, 57.0, 77.5, 69.5, 70.0]
      CS2-RA-MDRM n_channels=20: [71.0, 58.0, 64.0, 59.0, 78.5, 72.5, 73.0]
      CS2-RA-MDRM n_channels=25: [70.5, 57.5, 67.0, 60.5, 74.0, 67.5, 76.5]
      CS2-RA-MDRM n_channels=30: [68.5, 56.0, 69.5, 63.5, 82.0, 68.5, 75.0]
      CS2-RA-MDRM n_channels=35: [67.5, 56.5, 68.5, 65.5, 81.5, 69.0, 77.5]
    seconds:  # Table II: mean and standard deviation
      RA-MDRM: [12.4743, 0.7859]
      CS1-RA-MDRM: [2.5861, 0.38]

readings:
  - CS2 takes its six filters from the pooled, unaligned sources, as the target has no labels.
  - The order is channel selection, alignment, trial selection.
  - Claims are tested on the mean over all k, and over all channel counts of CS2.
