reference: "D. Wu, R. Peng, J. Huang and Z. Zeng (2020). Transfer learning for brain-computer
  interfaces: a complete pipeline. arXiv:2007.03746."
citation: Wu et al. 2020
methods: [CSP-LDA, CSP-CLDA, CSP-wAR, CCSP-CLDA, CCSP-wAR, RCSP-CLDA, RCSP-wAR, EA-CSP-CLDA,
  EA-CSP-wAR, EA-CCSP-CLDA, EA-CCSP-wAR, EA-RCSP-CLDA, EA-RCSP-wAR, EA-RCSP6-wAR, EA-RCSP20-wAR,
  EA-RCSP20-ReliefF6-wAR, EA-RCSP20-CReliefF6-wAR]
main_claim:
  text: Alignment with transfer in every step (EA-RCSP-wAR) beats the 12 other pipelines
  short: The complete pipeline is best
  source: its title and abstract
  winners: [EA-RCSP-wAR]
  rivals: [CSP-LDA, CSP-CLDA, CSP-wAR, CCSP-CLDA, CCSP-wAR, RCSP-CLDA, RCSP-wAR,
    EA-CSP-CLDA, EA-CSP-wAR, EA-CCSP-CLDA, EA-CCSP-wAR, EA-RCSP-CLDA]
experiments:
  - {tables: [table1, table2, table3, table4], figures: [fig6, fig7]}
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

readings:
  - Labelled trials are a consecutive block, as the text says. The authors' code draws them at random.
  - The 2022 journal version uses other label counts, so its numbers are not comparable with these.
  - Dataset 1 is pooled as in the paper, although two subjects imagined left hand against foot, and
    three are reported to be artificial.
  - The paper says that beta = 1 gives plain CSP. That is beta = 0.
  - Filters have unit length, and features are the natural logs of each variance's share.
  - wAR has a linear kernel and squared loss. It makes one pass, with pseudo-labels from CLDA. The
    authors' code starts from a tuned SVM.
  - LDA takes the pseudo-inverse of a singular scatter, and the nearest mean when there is none.
  - ReliefF uses 10 neighbours, or fewer in a small class.
  - Claims about a kind of step, such as that wAR beats CLDA, are tested on the mean of the
    pipelines that differ in that step. "Comparable" is taken as within 2 points.
