# Loaded alongside any other profile, so it holds nothing that a cluster would want otherwise.
cores: all
rerun-incomplete: true
scheduler: greedy
keep-going: true  # one system that fails stops no other
# Without `code`, which counts comments. Each rule has a parameter for what its code does.
rerun-triggers: [mtime, params, input, software-env]
