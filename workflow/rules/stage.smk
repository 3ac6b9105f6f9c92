resource_scopes:
    turn="local",


rule stage:
    """What all stages inherit. Each runs the script of its name, with the keys that it lists."""
    conda:
        "../../envs/conda.yaml"
    threads: requests.threads
    resources:
        **requests.resources(),
    params:
        job=plan.command,
    shell:
        "{params.job:q} {log:q}"
