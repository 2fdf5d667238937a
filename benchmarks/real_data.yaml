# The papers' methods on real covariances of 2a, which were preprocessed elsewhere.
pack_cells: true

datasets:
  graz:
    files: ../../shared/data/bciiv2a_covariances/{subject}.npz
    classes: [left_hand, right_hand]

studies:
  wu2020:
    paper: wu2020
    datasets: [graz]
    protocol: {draw: block, n_labeled: [0, 4, 8, 12, 16, 20], repeats: 30}
    methods: [CSP-LDA, CSP-CLDA, CSP-wAR, CCSP-CLDA, CCSP-wAR, RCSP-CLDA, RCSP-wAR,
              EA-CSP-CLDA, EA-CSP-wAR, EA-CCSP-CLDA, EA-CCSP-wAR, EA-RCSP-CLDA, EA-RCSP-wAR,
              EA-RCSP6-wAR, EA-RCSP20-wAR, EA-RCSP20-ReliefF6-wAR, EA-RCSP20-CReliefF6-wAR]

  he2017:
    paper: he2017
    datasets: [graz]
    protocol:
      draw: balanced
      n_labeled: [0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30, 32, 34, 36, 38, 40]
      repeats: 30
    methods: [BL1, BL2, BL3, CM1, CM2, MA, IA]

  he2019:
    paper: he2019
    datasets: [graz]
    protocol: {n_labeled: [0]}
    methods:
      - MDRM
      - {method: TS-MDRM, k: &k [20, 30, 40, 50, 60, 70, 80, 90, 100]}
      - RA-MDRM
      - {method: RA-TS-MDRM, k: *k}

  tu2012:
    paper: tu2012
    datasets: [graz]
    preprocess:
      reference: average
      channels: [FC3, FC1, FCz, FC2, FC4, C3, C1, Cz, C2, C4, CP3, CP1, CPz, CP2, CP4]
    protocol: {draw: split, n_labeled: [20], repeats: 10}
    methods: [baseline, NSTM, STF]

  dai2018:
    paper: dai2018
    datasets: [graz]
    protocol: {draw: split, n_labeled: [28], repeats: 3}  # as few labels as IVa's subject ay
    methods: [targetCSP, shrunkCSP, SJ-to-SJ, ssCSP, mtCSP, ss+mtCSP, TKCSP,
              {method: TKCSP, subset: cv}, {method: TKCSP, target_labels: false},
              {method: TKCSP, transfer: false}]

  tangent:  # the strongest simple baseline, against our own method
    datasets: [graz]
    under_test: recommended
    protocol: {draw: block, n_labeled: [0, 4, 8, 12, 16, 20], repeats: 10}
    methods: [recommended, Tangent-LR, EA-RCSP-wAR]
