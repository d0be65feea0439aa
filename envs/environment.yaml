# Where the jobs run. Conda supplies Python, and environment.post-deploy.sh adds the locked packages.
channels: [conda-forge]
dependencies:
  - python ==3.11.17
  - pip
