# The official complex build of DOLFINx, for clusters that want their own MPI.
channels:
  - conda-forge
  - bioconda
dependencies:
  - python >=3.12
  - fenics-dolfinx =0.11
  - petsc =*=complex*
  - slepc4py
  - mpich
  - c-compiler
  - python-gmsh >=4.15
  - ezdxf >=1.4
  - jax >=0.10
  - optax >=0.2.6
  - jinja2 >=3.1
  - matplotlib-base >=3.10
  - pandas >=3.1
  - pint >=0.25
  - pyarrow >=20
  - pydantic >=2.11
  - pyyaml >=6
  - scipy >=1.15
  - snakemake-minimal >=9.27,<10
  - snakemake-executor-plugin-slurm >=2.8,<3
  - pip
