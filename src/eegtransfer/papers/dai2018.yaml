reference: "M. Dai, D. Zheng, S. Liu and P. Zhang (2018). Transfer kernel common spatial patterns
  for motor imagery brain-computer interface classification. Computational and Mathematical Methods
  in Medicine 2018, 9871603."
citation: Dai et al. 2018
methods: [targetCSP, shrunkCSP, SJ-to-SJ, ssCSP, mtCSP, ss+mtCSP, TKCSP]
main_claim:
  text: Transfer kernel CSP (TKCSP), as we read it and with all sources, beats the six baselines
  short: TKCSP beats the six baselines
  source: its abstract and Table 3
  winners: [TKCSP]
  rivals: [targetCSP, shrunkCSP, SJ-to-SJ, ssCSP, mtCSP, ss+mtCSP]
experiments:
  - {tables: [table1, table2, table3], figures: [fig3, fig4]}
protocol: {draw: split, n_labeled: [all]}
datasets:
  bciiii_iva:
    preprocess: {band: [8, 30], window: [0.5, 2.5], filter: zero_phase_fir}
    subject_names: [aa, al, av, aw, ay]
    trials:  # Table 1
      training: [168, 224, 84, 56, 28]
      test: [112, 56, 196, 224, 252]
    subjects:  # Table 3
      targetCSP: [66.07, 96.43, 63.30, 71.88, 54.40]
      shrunkCSP: [71.43, 96.43, 63.30, 71.88, 86.90]
      SJ-to-SJ: [67.76, 98.41, 60.20, 78.72, 74.78]
      ssCSP: [67.00, 94.62, 58.26, 89.35, 85.71]
      mtCSP: [72.33, 94.62, 68.39, 65.57, 83.14]
      ss+mtCSP: [71.43, 94.63, 66.32, 88.40, 74.93]
      TKCSP oracle: [68.10, 93.88, 68.47, 90.58, 84.65]
      TKCSP: [62.07, 87.68, 60.63, 81.20, 53.19]  # all four sources, from Table 2
    subsets:  # Table 2
      aa: [null, 80.58, 50.17, 84.33, 80.41]
      al: [67.20, null, 63.87, 90.58, 81.98]
      av: [50.00, 86.11, null, 80.10, 55.13]
      aw: [62.23, 93.88, 54.39, null, 50.00]
      ay: [50.00, 91.00, 65.67, 50.00, null]
      aa + al: [null, null, 57.43, 87.69, 84.65]
      aa + av: [null, 84.58, null, 81.56, 74.11]
      aa + aw: [null, 87.80, 51.76, null, 51.53]
      # aa + ay: left out, as the paper repeats the row of aa + av there
      al + av: [59.27, null, null, 88.35, 50.00]
      al + aw: [68.10, null, 61.96, null, 50.00]
      al + ay: [62.92, null, 68.47, 78.16, null]
      av + aw: [52.44, 93.11, null, null, 50.00]
      av + ay: [45.30, 89.38, null, 74.98, null]
      aw + ay: [58.60, 91.65, 61.25, null, null]
      aa + al + av: [null, null, null, 88.10, 73.25]
      aa + al + aw: [null, null, 50.00, null, 58.60]
      aa + al + ay: [null, null, 58.47, 80.01, null]
      aa + av + aw: [null, 83.37, null, null, 50.00]
      aa + av + ay: [null, 85.68, null, 78.10, null]
      aa + aw + ay: [null, 89.59, 50.00, null, null]
      al + av + aw: [62.56, null, null, null, 50.00]
      al + av + ay: [52.10, null, null, 75.48, null]
      al + aw + ay: [63.13, null, 52.47, null, null]
      av + aw + ay: [55.65, 91.67, null, null, null]
      al + av + aw + ay: [62.07, null, null, null, null]
      aa + av + aw + ay: [null, 87.68, null, null, null]
      aa + al + aw + ay: [null, null, 60.63, null, null]
      aa + al + av + ay: [null, null, null, 81.20, null]
      aa + al + av + aw: [null, null, null, null, 53.19]

readings:
  - TKCSP cannot be tested as printed, since its kernel's size does not fit its filters. We take time
    samples as the examples, which makes the kernel a map on channels. That map is a rotation unless
    its damping binds, and CSP ignores a rotation. So the result is an average of one pooled CSP per
    source, and the transfer step seldom changes a prediction.
  - The paper's Problem 3 has no target labels. Ours uses them, and Table 3 gives both.
  - The paper's headline of 81.14 takes each target's best sources on the test trials. With all four
    sources its own Table 2 gives 68.95, under the 70.42 of plain CSP. We test the main claim with
    all sources, since no user could choose them by the test trials.
  - More than 12 sources have too many subsets to list. TKCSP's subsets are then the 15 of the 4
    sources whose mean covariance is nearest to the target's, for the oracle and for
    cross-validation alike.
  - With n_tuning_sources, mtCSP cross-validates its penalties with that many nearest sources, and
    then learns its filters with all.
  - The paper only names its baselines. ssCSP and mtCSP follow summaries of the cited papers, and
    have not been checked against their code. Samek et al. 2013 tune them on the other subjects over
    wide grids, and take drift as training minus test. We tune on the labelled target trials over
    small grids, and take drift between the halves of a recording.
  - ss+mtCSP keeps the penalties that mtCSP chose on the original data.
  - Trials run from 0.5 to 2.5 s. A source gives its training part only. The SVM has C = 1 on
    standardised features, and for the baselines is trained on the labelled target trials.
