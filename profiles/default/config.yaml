# Loaded alongside any other profile, so it holds nothing that a cluster would want otherwise.
cores: all
rerun-incomplete: true
scheduler: greedy
keep-going: true  # one system that fails stops no other
