# The paper's published parameters in its scattering study. No identification runs.
#   rmmfit run examples/paper.yaml --configfile examples/published.yaml

scattering:
  models:
    - resolved
    - superelement
    - macro
    - examples/published_rrmm_1.json
    - examples/published_rmm_1.json
    - examples/published_rrmm_2.json
    - examples/published_rmm_2.json
