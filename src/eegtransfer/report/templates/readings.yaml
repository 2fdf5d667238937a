# What each paper leaves open, and how we read it. docs/methods.md has the details.
wu2020:
  - Labelled trials are a consecutive block, as the text says. The authors' code draws them at random.
  - The 2022 journal version uses other label counts, so its numbers are not comparable with these.
  - wAR makes one pass, with pseudo-labels from CLDA. The authors' code starts from a tuned SVM.
  - LDA takes the pseudo-inverse of a singular scatter, and the nearest mean when there is none.
  - ReliefF uses 10 neighbours, or fewer in a small class.
he2017:
  - The data are the training day of 2a. Every method has 6 filters.
  - CM1 trains its LDA on the labelled target trials. CM2 blends its LDA as it blends its covariances.
  - Members of MA vote with their LDA posteriors.
  - The paper gives IA no features, kernel or bounds. Ours are a Gaussian kernel on trace-normalised
    covariances, b = 2 and epsilon = 0.1. That was the best of 32 readings tried on covariances of
    2a, where they scored from 58.6 to 72.8 with no labels, against 70.7 for BL2. The claim for IA
    is fragile, and this reading favours it.
he2019:
  - CS2 takes its six filters from the pooled, unaligned sources, as the target has no labels.
  - The order is channel selection, alignment, trial selection.
  - Claims are tested on the mean over all k, and over all channel counts of CS2.
tu2012:
  - NIPS 2001 has no known download. Without it, the first half of 2a's training day is the training
    part and the second half the test part, and nothing is compared with the paper's numbers.
  - The 15 channels are 3, 1, z, 2 and 4 of the FC, C and CP rows.
  - Features are log energies. The paper's literal energies are an option.
  - Ties between alphas go to the least squared error, so that the order of the grid favours none.
dai2018:
  - TKCSP cannot be run as printed, since its kernel's size does not fit its filters. We take time
    samples as the examples, which makes the kernel a map on channels. CSP is nearly invariant to
    such a map, so the result is close to an average of one pooled CSP per source.
  - The paper's headline of 81.14 takes each target's best sources on the test trials. With all four
    sources its own Table 2 gives 68.95, under the 70.42 of plain CSP.
  - The paper only names its baselines. ssCSP and mtCSP follow summaries of the cited papers, and
    are tuned on small grids. The solver of mtCSP stops after 200 iterations, converged or not.
  - Trials run from 0.5 to 2.5 s. A source gives its training part only. The SVM has C = 1 on
    standardised features.
