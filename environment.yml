# conda env create -f environment.yml; conda activate mortkit; mortkit lab
name: mortkit
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.12 # Binder finds the version only after a plain =
  - charset-normalizer>=3.3
  - click>=8.1
  - filelock>=3.13
  - ipywidgets>=7.7
  - joblib>=1.4
  - jupyterlab>=4.3.2
  - latex2mathml>=3.77
  - matplotlib>=3.8.4
  - nbconvert>=7.16.6
  - nbformat>=5.10
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2.2
  - pillow>=10
  - platformdirs>=4.2
  - rdata>=1.0
  - requests>=2.32.2
  - scipy>=1.14
  - seaborn>=0.13.2
  - statsmodels>=0.14.4
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - urllib3>=2.0.2
  - xlrd>=2.0.1
  - hypothesis>=6.100
  - pytest>=8.2
  - pytest-xdist>=3.6
  - pip
  - pip:
      - --editable .
