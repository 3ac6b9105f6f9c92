DATASET = [
    "dataset.points",
    "dataset.sizes",
    "dataset.elements",
    "dataset.sampling",
    "dataset.solver",
    "dataset.tolerance",
]


rule prepare_dataset:
    """Assemble the static model once, and project it onto a small basis for the shards."""
    input:
        settings=plan.settings("prepare_dataset", "seed", *DATASET),
        macro=rules.homogenise.output.macro,
    output:
        operator="{results}/work/dataset_operator.npz",
    log:
        "{results}/logs/prepare_dataset.log",
    benchmark:
        "{results}/benchmarks/prepare_dataset.tsv"
    priority: 1
    conda:
        CONDA
    threads: reduction_threads
    resources:
        **requests.of("prepare_dataset"),
    params:
        job=plan.command,
    shell:
        JOB


rule sample_shard:
    """Solve one share of the dataset."""
    input:
        settings=plan.settings("sample_shard", "dataset.shards"),
        operator=rules.prepare_dataset.output.operator,
    output:
        shard="{results}/work/shards/{shard}.parquet",
    log:
        "{results}/logs/sample_shard-{shard}.log",
    benchmark:
        "{results}/benchmarks/sample_shard-{shard}.tsv"
    group:
        requests.group_if_short("sample_shard", "shards")
    conda:
        CONDA
    threads: requests.ranks("sample_shard")
    resources:
        **requests.of("sample_shard"),
    params:
        job=plan.command,
    shell:
        JOB


rule collect_dataset:
    """Check every shard, and link them into one dataset."""
    input:
        settings=plan.settings("collect_dataset"),
        operator=rules.prepare_dataset.output.operator,
        shards=shard_files,
    output:
        dataset=directory("{results}/dataset.parquet"),
    log:
        "{results}/logs/collect_dataset.log",
    benchmark:
        "{results}/benchmarks/collect_dataset.tsv"
    conda:
        CONDA
    resources:
        **requests.of("collect_dataset"),
    params:
        job=plan.command,
    shell:
        JOB
