# The papers' numbers (percent correct), and the settings that make a run comparable with them.
# Data sets go by their catalogue names. Per-subject lists are in the catalogue's order.

wu2020:
  title: "Transfer Learning for Brain-Computer Interfaces: A Complete Pipeline"
  citation: Wu, Peng, Huang and Zeng 2020
  protocol: {draw: block, n_labeled: [0, 4, 8, 12, 16, 20]}
  datasets:
    bciiv1:
      preprocess: {band: [8, 30], window: [0.5, 3.5], filter: causal_fir}
      means:  # Table I, over 4 to 20 labelled trials
        CSP-LDA: 66.67  # not printed: the improvements imply it
        CSP-CLDA: 66.95
        CSP-wAR: 69.31
        CCSP-CLDA: 61.91
        CCSP-wAR: 67.56
        RCSP-CLDA: 68.92
        RCSP-wAR: 71.73
        EA-CSP-CLDA: 73.55
        EA-CSP-wAR: 75.19
        EA-CCSP-CLDA: 80.03
        EA-CCSP-wAR: 80.75
        EA-RCSP-CLDA: 80.58
        EA-RCSP-wAR: 81.59
    bciiv2a:
      preprocess: {band: [8, 30], window: [0.5, 3.5], filter: causal_fir}
      means:  # Table I, over 4 to 20 labelled trials
        CSP-LDA: 66.79  # not printed: the improvements imply it
        CSP-CLDA: 65.62
        CSP-wAR: 68.12
        CCSP-CLDA: 69.04
        CCSP-wAR: 71.13
        RCSP-CLDA: 71.10
        RCSP-wAR: 72.51
        EA-CSP-CLDA: 71.57
        EA-CSP-wAR: 71.89
        EA-CCSP-CLDA: 73.91
        EA-CCSP-wAR: 74.68
        EA-RCSP-CLDA: 74.91
        EA-RCSP-wAR: 75.34

he2017:
  title: "Transfer Learning Enhanced Common Spatial Pattern Filtering for Brain Computer Interfaces
    (BCIs): Overview and a New Approach"
  citation: He and Wu 2017
  protocol:
    draw: balanced
    n_labeled: [0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30, 32, 34, 36, 38, 40]
  datasets:
    bciiv2a:  # the paper gives curves, and no numbers
      preprocess: {band: [8, 30], window: [1.5, 3.5], filter: zero_phase_fir, resample: 125}

he2019:
  title: Channel and Trials Selection for Reducing Covariate Shift in EEG-based Brain-Computer Interfaces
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

tu2012:
  title: A subject transfer framework for EEG classification
  citation: Tu and Sun 2012
  protocol: {draw: split, n_labeled: [20]}
  datasets:
    nips2001:
      preprocess:
        band: [8, 30]
        window: [4, 6]
        filter: zero_phase_fir
        reference: average
        channels: [FC3, FC1, FCz, FC2, FC4, C3, C1, Cz, C2, C4, CP3, CP1, CPz, CP2, CP4]
      subjects:  # Table 1
        baseline: [58.73, 56.28, 55.31, 63.24, 67.25, 53.72, 65.11, 58.54, 57.93]
        NSTM: [62.43, 57.92, 54.77, 55.31, 65.82, 58.96, 63.49, 62.87, 62.76]
        STF: [68.52, 67.35, 60.36, 65.94, 72.49, 65.83, 70.33, 71.64, 70.44]

dai2018:
  title: Transfer Kernel Common Spatial Patterns for Motor Imagery Brain-Computer Interface Classification
  citation: Dai et al. 2018
  protocol: {draw: split, n_labeled: [all]}
  datasets:
    bciiii_iva:
      preprocess: {band: [8, 30], window: [0.5, 2.5], filter: zero_phase_fir}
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
