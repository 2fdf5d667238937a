reference: "H. He and D. Wu (2019). Channel and trials selection for reducing covariate shift in
  EEG-based brain-computer interfaces. IEEE International Conference on Systems, Man and
  Cybernetics, Bari, 3635-3640."
citation: He and Wu 2019
methods: [MDRM, TS-MDRM, RA-MDRM, RA-TS-MDRM, CS1-MDRM, CS1-TS-MDRM, CS1-RA-MDRM, CS1-RA-TS-MDRM,
  CS2-MDRM, CS2-TS-MDRM, CS2-RA-MDRM, CS2-RA-TS-MDRM]
main_claim:
  text: Selecting trials (TS) or channels (CS1, CS2) improves on Riemannian alignment (RA) alone
  short: Selection improves on alignment
  source: its abstract and conclusion
  winners: [RA-TS-MDRM, CS1-RA-MDRM, CS2-RA-MDRM]
  rivals: [RA-MDRM]
experiments:
  - {tables: [means], figures: [fig1], not_on: [bciiv1]}  # trial selection
  - {tables: [table1, table2, table3], figures: [fig2, fig3], needs_prefix: [CS1-, CS2-]}
protocol: {n_labeled: [0]}
datasets:
  bciiv2a:
    preprocess: {band: [8, 30], window: [0.5, 2.5], filter: zero_phase_fir}
    main_winners: [RA-TS-MDRM]
  bciiv1:
    preprocess: {band: [8, 30], window: [0.5, 3.5], filter: zero_phase_fir}
    main_winners: [CS1-RA-MDRM, CS2-RA-MDRM]
    subject_names: [a, b, c, d, e, f, g]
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
    variants:  # the rows whose mean stands for a method
      CS2-RA-MDRM:
        - CS2-RA-MDRM n_channels=15
        - CS2-RA-MDRM n_channels=20
        - CS2-RA-MDRM n_channels=25
        - CS2-RA-MDRM n_channels=30
        - CS2-RA-MDRM n_channels=35
    seconds:  # Table II: mean and standard deviation
      RA-MDRM: [12.4743, 0.7859]
      CS1-RA-MDRM: [2.5861, 0.38]

readings:
  - CS2 takes its six filters from the pooled, unaligned sources, as the target has no labels.
  - The order is channel selection, alignment, trial selection.
  - Claims are tested on the mean over all k, and over all channel counts of CS2.
  - The paper finds that TS alone helps on Dataset 2a, and that it does not on Dataset 1. On other
    data both claims are tested, so at most one of them can hold.
