# Result tables, figures and the page. Versions follow constraints.txt.
channels:
  - conda-forge
dependencies:
  - python=3.13.16
  - numpy=2.4.6
  - scipy=1.17.1
  - lazy-loader=0.6
  - pandas=3.0.6
  - statsmodels=0.15.0
  - seaborn=0.13.2
  - h5py=3.16.0
  - orjson=3.12.0
  - matplotlib-base=3.11.2
  - mne-base=1.13.2
  - jinja2=3.1.6
  - pyyaml=6.0.3
