# The five papers. docs/config.md explains every key, and `eegtransfer init` starts one for you.

seed: 0  # changes the draws of labelled trials
simulate: false  # true: simulated files in place of the downloads, under results/simulated/
targets_per_job: 128  # lower it to spread one method over many cores
pack_cells: false  # true: one file per job, not per cell, if your cluster limits the number of files

# Downloads land in resources/<catalogue>/. Files placed there by hand are used as they are.
datasets:
  bciiv1: {catalogue: bciiv1}
  bciiv2a: {catalogue: bciiv2a}  # if bbci.de asks for a login, bciiv2a_bnci has the same signals
  bciiii_iva: {catalogue: bciiii_iva}
  nips2001: {catalogue: nips2001}  # has no known download

studies:
  wu2020:
    paper: wu2020
    preprocess: {band: [8, 30], window: [0.5, 3.5], filter: causal_fir}
    protocol: {draw: block, n_labeled: [0, 4, 8, 12, 16, 20], repeats: 30}
    methods:
      - CSP-LDA
      - CSP-CLDA
      - CSP-wAR
      - CCSP-CLDA
      - CCSP-wAR
      - RCSP-CLDA
      - RCSP-wAR
      - EA-CSP-CLDA
      - EA-CSP-wAR
      - EA-CCSP-CLDA
      - EA-CCSP-wAR
      - EA-RCSP-CLDA
      - EA-RCSP-wAR
    datasets:
      - dataset: bciiv1
        methods: [EA-RCSP6-wAR, EA-RCSP20-wAR, EA-RCSP20-ReliefF6-wAR, EA-RCSP20-CReliefF6-wAR]
      - bciiv2a

  he2017:
    paper: he2017
    preprocess: {band: [8, 30], window: [1.5, 3.5], filter: zero_phase_fir, resample: 125}
    protocol:
      draw: balanced
      n_labeled: [0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30, 32, 34, 36, 38, 40]
      repeats: 30
    methods: [BL1, BL2, BL3, CM1, CM2, MA, IA]
    datasets: [bciiv2a]

  he2019:
    paper: he2019
    preprocess: {band: [8, 30], filter: zero_phase_fir}
    protocol: {n_labeled: [0]}
    methods:
      - MDRM
      - {method: TS-MDRM, k: &k [20, 30, 40, 50, 60, 70, 80, 90, 100]}
      - RA-MDRM
      - {method: RA-TS-MDRM, k: *k}
    datasets:
      - dataset: bciiv2a
        preprocess: {window: [0.5, 2.5]}
      - dataset: bciiv1
        preprocess: {window: [0.5, 3.5]}
        methods:
          - CS1-MDRM
          - {method: CS1-TS-MDRM, k: *k}
          - CS1-RA-MDRM
          - {method: CS1-RA-TS-MDRM, k: *k}
          - {method: CS2-MDRM, n_channels: &n_channels [15, 20, 25, 30, 35]}
          - {method: CS2-TS-MDRM, n_channels: *n_channels, k: *k}
          - {method: CS2-RA-MDRM, n_channels: *n_channels}
          - {method: CS2-RA-TS-MDRM, n_channels: *n_channels, k: *k}
        timed: [RA-MDRM, CS1-RA-MDRM]

  tu2012:
    paper: tu2012
    preprocess:
      band: [8, 30]
      filter: zero_phase_fir
      reference: average
      channels: [FC3, FC1, FCz, FC2, FC4, C3, C1, Cz, C2, C4, CP3, CP1, CPz, CP2, CP4]
    protocol: {draw: split, n_labeled: [20], repeats: 10}
    methods:
      - baseline
      - NSTM
      - STF  # each bank's size is cross-validated
      - {method: baseline, n_filters: &sizes [2, 4, 6, 8, 10, 12, 14]}
      - {method: NSTM, n_filters: *sizes}
      - {method: STF, bank_size: *sizes}
    datasets:
      - dataset: nips2001
        preprocess: {window: [4, 6]}  # from the trial's start; the data set's cue_offset moves that
        stand_in: {dataset: bciiv2a, preprocess: {window: [0.5, 2.5]}}

  dai2018:
    paper: dai2018
    preprocess: {band: [8, 30], window: [0.5, 2.5], filter: zero_phase_fir}
    protocol: {draw: split, n_labeled: [all]}
    methods:
      - targetCSP
      - shrunkCSP
      - SJ-to-SJ
      - ssCSP
      - mtCSP
      - ss+mtCSP
      - TKCSP  # with all four sources
      - {method: TKCSP, target_labels: false}  # as the paper's Problem 3 has it
      - {method: TKCSP, transfer: false}  # without its map, to count what the map changes
      - {method: TKCSP, subset: [cv, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]}
    datasets: [bciiii_iva]
