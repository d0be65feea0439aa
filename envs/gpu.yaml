# Where a training runs that is given a GPU. gpu.post-deploy.sh adds the locked packages, and CUDA.
channels: [conda-forge]
dependencies:
  - python ==3.11.17
  - pip
