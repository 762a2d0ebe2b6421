# The environment of `make`, for conda and Binder: conda env create -f environment.yml
# The packages are those of pyproject.toml, at the versions in constraints.txt.
name: upsand
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -c constraints.txt
      - -e .[test]
