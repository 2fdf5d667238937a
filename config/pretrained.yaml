# The subjects and the preprocessing behind `sources: pretrained`. To rebuild the shipped statistics
# from PhysioNet's official files:
#
#   snakemake results/sources/pretrained.npz --cores 2 --configfile config/pretrained.yaml
#   cp results/sources/pretrained.npz src/eegtransfer/methods/ours/

datasets:
  physionet:
    catalogue: physionet
    subjects: [
      S001, S002, S003, S004, S005, S006, S007, S008, S009, S010,
      S011, S012, S013, S014, S015, S016, S017, S018, S019, S020,
      S021, S022, S023, S024, S025, S026, S027, S028, S029, S030,
      S031, S032, S033, S034, S035, S036, S037, S038, S039, S040,
      S041, S042, S043, S044, S045, S046, S047, S048, S049, S050,
    ]

studies:
  sources:
    datasets: [physionet]
    preprocess: {band: [8, 30], window: [0.5, 3.5], filter: causal_iir, clean: false}
    protocol: {n_labeled: [0]}
    methods: [recommended]
