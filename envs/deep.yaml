# Running neural networks: methods.yaml, with PyTorch and Braindecode. For a GPU, put pytorch-gpu
# in place of pytorch-cpu.
channels:
  - conda-forge
dependencies:
  - python=3.13.16
  - numpy=2.4.6
  - scipy=1.17.1
  - lazy-loader=0.6
  - h5py=3.16.0
  - orjson=3.12.0
  - scikit-learn=1.9.1
  - pyriemann=0.12
  - clarabel=0.11.1
  - mne-base=1.13.2
  - pandas=3.0.6
  - pytorch-cpu=2.10.0
  - torchaudio=2.10.0
  - pip
  - pip:
      - braindecode==1.8.1
