"""Input and output files: sources, archives, text, pictures and safe writing. Nothing here knows a waveform or chip."""
