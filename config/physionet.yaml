# The five papers' methods and claims, tested on PhysioNet's motor-imagery recordings: left against
# right fist, 64 channels, 45 trials a person. No paper used these data, so this is a test on other
# data, and no replication. config.yaml has the papers' own protocols. Each departure from them is
# given below, with its reason.
#
#     snakemake --cores 8 --configfile config/physionet.yaml

seed: 0  # changes the draws of labelled trials

datasets:
  physionet:
    catalogue: physionet  # downloads to resources/physionet/; files placed there are used as they are
    # Any list of S001 to S109 works, and without the key all are used. Some of them are odd:
    #   S088, S092 and S100 were recorded at 128 Hz in place of 160 Hz, and with longer trials.
    #   S089 has faulty annotations, and S104's last trial is cut short.
    #   S038 and S106 are left out by some authors.
    subjects: [
      S001, S002, S003, S004, S005, S006, S007, S008, S009, S010,
      S011, S012, S013, S014, S015, S016, S017, S018, S019, S020,
      S021, S022, S023, S024, S025, S026, S027, S028, S029, S030,
      S031, S032, S033, S034, S035, S036, S037, S038, S039, S040,
      S041, S042, S043, S044, S045, S046, S047, S048, S049, S050,
    ]

studies:
  # Departure: 5 repeats in place of 30. People are the unit of every test, and there are 50 of them
  # where the paper had 7 and 9.
  wu2020:
    paper: wu2020
    datasets: [physionet]
    preprocess: {band: [8, 30], window: [0.5, 3.5], filter: causal_fir}
    protocol: {draw: block, n_labeled: [0, 4, 8, 12, 16, 20], repeats: 5}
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
      # Fig. 7, which the paper draws for its data set of 59 channels.
      - EA-RCSP6-wAR
      - EA-RCSP20-wAR
      - EA-RCSP20-ReliefF6-wAR
      - EA-RCSP20-CReliefF6-wAR

  # Departures:
  # - The labels end at 30, since the paper's 40 would leave 5 of 45 trials to test. Its claim about
  #   30 to 40 labels is thus tested at 30.
  # - There are 6 numbers of labels in place of 21, and 5 repeats in place of 30, to save time.
  # - CM2 searches among the 8 sources that do best alone. The paper had 8 in all.
  he2017:
    paper: he2017
    datasets: [physionet]
    preprocess: {band: [8, 30], window: [1.5, 3.5], filter: zero_phase_fir, resample: 125}
    protocol: {draw: balanced, n_labeled: [0, 2, 6, 10, 20, 30], repeats: 5}
    methods: [BL1, BL2, BL3, CM1, CM2, MA, IA]

  # The paper's protocol for its data set of 59 channels. With no labels there is nothing to repeat.
  # Departures:
  # - CS1 keeps 21 of the paper's 22 channels, as PhysioNet has no PO1.
  # - k and the number of channels take two values each, to save time. The paper's run from 20 to
  #   100, and from 15 to 35.
  # - For the same reason CS2, whose channels change with every target, runs only as far as the
  #   claims need: after it comes RA, or at 25 channels RA and TS.
  he2019:
    paper: he2019
    datasets:
      - dataset: physionet
        timed: [RA-MDRM, CS1-RA-MDRM]
    preprocess: {band: [8, 30], window: [0.5, 3.5], filter: zero_phase_fir}
    protocol: {n_labeled: [0]}
    methods:
      - MDRM
      - {method: TS-MDRM, k: &k [20, 60]}
      - RA-MDRM
      - {method: RA-TS-MDRM, k: *k}
      - CS1-MDRM
      - {method: CS1-TS-MDRM, k: *k}
      - CS1-RA-MDRM
      - {method: CS1-RA-TS-MDRM, k: *k}
      - {method: CS2-RA-MDRM, n_channels: [15, 25]}
      - {method: CS2-RA-TS-MDRM, n_channels: 25, k: *k}

  # The paper also keeps only 15 sensorimotor channels. Departures:
  # - Its 2 s window starts 0.5 s after the cue here, as these trials are timed differently.
  # - Its 20 labelled trials come from a training session. Half of 45 trials would give nearly the
  #   same 20 in every repeat, so they are drawn from all, and the other 25 are tested.
  # - There are 5 repeats in place of 10, and Fig. 4 has 3 bank sizes, to save time.
  tu2012:
    paper: tu2012
    datasets: [physionet]
    preprocess:
      band: [8, 30]
      window: [0.5, 2.5]
      filter: zero_phase_fir
      reference: average
      channels: [FC3, FC1, FCz, FC2, FC4, C3, C1, Cz, C2, C4, CP3, CP1, CPz, CP2, CP4]
    protocol: {draw: random, n_labeled: [20], repeats: 5}
    methods:
      - baseline
      - NSTM
      - STF  # each bank's size is cross-validated
      - {method: baseline, n_filters: &sizes [2, 8, 14]}
      - {method: NSTM, n_filters: *sizes}
      - {method: STF, bank_size: *sizes}

  # The paper has one fixed split, so there is nothing to repeat. Departures:
  # - PhysioNet has no official split. The first 22 trials train, where the paper had 28 to 224.
  # - The paper's headline takes the best of the 15 subsets of its 4 sources, by the test trials.
  #   49 sources have too many subsets, so they are the 15 of the 4 nearest to each target.
  # - mtCSP chooses its penalties with the 4 nearest sources, to save time, and then learns with all.
  dai2018:
    paper: dai2018
    datasets: [physionet]
    preprocess: {band: [8, 30], window: [0.5, 2.5], filter: zero_phase_fir}
    protocol: {draw: split, n_labeled: [all]}
    methods:
      - targetCSP
      - shrunkCSP
      - SJ-to-SJ
      - ssCSP
      - {method: mtCSP, n_tuning_sources: 4}
      - {method: ss+mtCSP, n_tuning_sources: 4}
      - TKCSP  # with all sources
      - {method: TKCSP, subset: [cv, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]}
      - {method: TKCSP, target_labels: false}  # as the paper's Problem 3 has it
      - {method: TKCSP, transfer: false}  # without its map, to count what the map changes
