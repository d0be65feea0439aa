# Conda supplies Python. environment.post-deploy.sh adds the locked packages and equiseek.
channels: [conda-forge, nodefaults]
dependencies:
  - python >=3.11,<3.14
  - pip
