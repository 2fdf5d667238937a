"""The library for use without Snakemake. `eegtransfer` exports what is public."""
