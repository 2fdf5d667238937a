reference: "W. Tu and S. Sun (2012). A subject transfer framework for EEG classification.
  Neurocomputing 82, 109-116."
citation: Tu and Sun 2012
methods: [baseline, NSTM, STF]
main_claim:
  text: The subject transfer framework (STF) beats both no transfer and naive transfer (NSTM)
  short: STF beats both baselines
  source: its abstract and Table 1
  winners: [STF]
  rivals: [baseline, NSTM]
experiments:
  - {tables: [table1, table1_sd, alphas], figures: [fig4, fig5]}
protocol: {draw: split, n_labeled: [20]}
datasets:
  nips2001:
    preprocess:
      band: [8, 30]
      window: [4, 6]
      filter: zero_phase_fir
      reference: average
      channels: [FC3, FC1, FCz, FC2, FC4, C3, C1, Cz, C2, C4, CP3, CP1, CPz, CP2, CP4]
    subject_names:
      [subject1, subject2, subject3, subject4, subject5, subject6, subject7, subject8, subject9]
    subjects:  # Table 1
      baseline: [58.73, 56.28, 55.31, 63.24, 67.25, 53.72, 65.11, 58.54, 57.93]
      NSTM: [62.43, 57.92, 54.77, 55.31, 65.82, 58.96, 63.49, 62.87, 62.76]
      STF: [68.52, 67.35, 60.36, 65.94, 72.49, 65.83, 70.33, 71.64, 70.44]
    spreads:  # the ± values of Table 1
      baseline: [3.2, 2.9, 2.2, 2.7, 2.2, 3.6, 2.1, 2.4, 2.8]
      NSTM: [2.6, 2.1, 1.3, 1.2, 1.3, 2.6, 2.3, 2.3, 3.1]
      STF: [1.9, 1.7, 2.1, 1.4, 1.2, 0.9, 1.7, 2.8, 2.7]

readings:
  - NIPS 2001 has no known download. Where Dataset 2a stands in for it, the first half of the training
    day is the training part and the second half the test part. On any other data than NIPS 2001, no
    accuracy is compared with the paper's.
  - The 15 channels are 3, 1, z, 2 and 4 of the FC, C and CP rows.
  - Features are log energies. That departs from the paper, whose literal energies are an option.
  - Where two labelled trials make all filters tie in the lasso, the first is taken, which is an
    extreme CSP filter.
  - Each bank's size (2 to 14, by 2) is chosen by 5-fold cross-validation on its owner's trials.
  - Alpha is chosen by 10-fold cross-validation on the labelled target trials, with the banks
    refitted in each fold. Ties go to the least squared error, so that the order of the grid favours
    none.
