rule stage:
    """What all stages inherit. Each runs the script of its name, with the keys that it lists."""
    conda:
        "../../envs/conda.yaml"
    threads: requests.ranks
    resources:
        **requests.resources(),
    params:
        job=plan.command,
    shell:
        "{params.job:q} {log:q}"
