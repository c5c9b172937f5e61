name: cascade
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - numpy>=2.0
  - scipy>=1.16
  - pandas>=2.2
  - matplotlib-base>=3.9
  - sympy>=1.13
  - mpmath>=1.3
  - papermill>=2.6
  - nbformat>=5.10
  - nbconvert>=7.16
  - ipykernel>=6.30
  - ipywidgets>=8.1
  - openpyxl>=3.1
  - psutil>=5.9
  - pyyaml>=6.0
  - filelock>=3.13
  - jupyterlab>=4.2
  - pytest>=8.0
  - pytest-xdist>=3.6
  - nbval>=0.11
  - pip
  - pip:
      - --editable .
