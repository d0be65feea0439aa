"""What Snakemake's rules and jobs need: the configuration, each job's settings, and its records."""
