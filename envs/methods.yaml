# Aligning covariances and running methods. Versions follow constraints.txt.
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
