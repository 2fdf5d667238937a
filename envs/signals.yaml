# Downloading, simulating, reading and filtering recordings. Versions follow constraints.txt.
channels:
  - conda-forge
dependencies:
  - python=3.13.16
  - numpy=2.4.6
  - scipy=1.17.1
  - lazy-loader=0.6
  - h5py=3.16.0
  - mne-base=1.13.2
  - pymatreader=1.3.2
  - pandas=3.0.6
  - requests=2.34.2
  - pip
  - pip:
      - charset-normalizer==3.5.3
      - filelock==4.7.0
      - urllib3==2.8.1
      - pyxdf==1.17.5
