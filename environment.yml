# From the checkout: conda env create -f environment.yml && conda activate umtslib
name: umtslib
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - numpy>=1.26
  - scipy>=1.12
  - matplotlib>=3.8
  - matplotlib-inline>=0.1.6
  - contourpy>=1.2
  - pillow>=10.2
  - pandas>=2.1.4
  - pyproj>=3.6.1
  - openpyxl>=3.1.2
  - beautifulsoup4>=4.13
  - tomli-w>=1.0
  - tqdm>=4.66
  - lazy_loader>=0.4
  - jupyterlab>=4.1
  - jupyter_client>=7.4.9
  - jupyter_core>=5.7
  - ipykernel>=6.17
  - ipython>=7.34
  - ipywidgets>=7.7.1
  - nbformat>=5.9.2
  - nbclient>=0.9
  - papermill>=2.6
  - nbconvert>=7.16.5
  - pytest>=8.0
  - pytest-xdist>=3.5
  - nbval>=0.11
  - pip
  - pip:
      - --editable .
