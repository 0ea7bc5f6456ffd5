"""The public functions, which join the stages of the pipeline. Import them from `mbitool`."""
